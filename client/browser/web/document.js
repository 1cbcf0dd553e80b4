'use strict';

const host = require('./host.js');
const { Element, HTMLElement } = require('./element.js');
const { HTMLVideoElement } = require('./media-element.js');
const { Text, descendants } = require('./node.js');
const { URL } = require('./url.js');

// The class of the elements that have none of their own.
class HTMLUnknownElement extends HTMLElement {}

class Document extends Element {
  ownerDocument = null;
  readyState = 'complete';
  visibilityState = 'visible';
  hidden = false;
  fullscreenElement = null;
  pictureInPictureElement = null;
  currentScript = null;
  defaultView = globalThis;
  baseURI = host.address;
  location = new URL(host.address);
  documentElement = this.appendChild(this.createElement('html'));
  head = this.documentElement.appendChild(this.createElement('head'));
  body = this.documentElement.appendChild(this.createElement('body'));

  constructor() {
    super('#document');
  }

  /** @param {string} name */
  createElement(name) {
    return name.toLowerCase() === 'video' ? new HTMLVideoElement() : new HTMLUnknownElement(name);
  }

  /**
   * @param {string} _namespace
   * @param {string} name
   */
  createElementNS(_namespace, name) {
    return this.createElement(name);
  }

  /** @param {string} text */
  createTextNode(text) {
    return new Text(text);
  }

  /** @param {import('./node.js').Node} root */
  createNodeIterator(root) {
    const nodes = descendants(root).values();
    return { nextNode: () => nodes.next().value ?? null };
  }

  /** @param {string} id */
  getElementById(id) {
    return this.querySelector('#' + id);
  }
}

exports.Document = Document;
exports.HTMLUnknownElement = HTMLUnknownElement;
