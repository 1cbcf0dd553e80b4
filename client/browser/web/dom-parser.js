'use strict';
// Older players read manifests with the browser's XML parser: dash.js before 5, and Shaka before 4.8.

const host = require('./host.js');
const { Element } = require('./element.js');
const { Node, Text } = require('./node.js');

/**
 * @param {host.XMLNode} parsed
 * @returns {Node}
 */
function build(parsed) {
  if (!parsed.name) {
    return new Text(parsed.text);
  }
  const element = new Element(parsed.name, parsed.namespace || null);
  element.attributes = Array.from(parsed.attributes, ({ name, namespace, text }) => (
    { name, nodeName: name, localName: name, namespaceURI: namespace || null, value: text }));
  Array.from(parsed.children).forEach((child) => element.appendChild(build(child)));
  return element;
}

class DOMParser {
  /**
   * @param {string} text
   * @param {string} type
   */
  parseFromString(text, type) {
    if (type === 'text/html') {
      host.lacks('a DOMParser for HTML');
    }
    const document = Object.assign(new Element('#document'), { nodeType: Node.DOCUMENT_NODE });
    return Object.assign(document, { documentElement: document.appendChild(build(host.parseXML(String(text)))) });
  }
}

exports.DOMParser = DOMParser;
