'use strict';
// The tree that a page and a parsed XML document have in common.

const { EventTarget } = require('./events.js');

class Node extends EventTarget {
  static ELEMENT_NODE = 1;
  static TEXT_NODE = 3;
  static CDATA_SECTION_NODE = 4;
  static DOCUMENT_NODE = 9;

  nodeType;
  nodeName;
  /** @type {Node[]} */
  childNodes = [];
  /** @type {Node | null} */
  parentNode = null;

  /**
   * @param {number} type
   * @param {string} name
   */
  constructor(type, name) {
    super();
    this.nodeType = type;
    this.nodeName = name;
  }

  get parentElement() {
    return this.parentNode;
  }

  get firstChild() {
    return this.childNodes[0] ?? null;
  }

  /** @returns {Node | null} */
  get nextSibling() {
    const siblings = this.parentNode?.childNodes ?? [];
    return siblings[siblings.indexOf(this) + 1] ?? null;
  }

  /** @returns {string} */
  get textContent() {
    return this.childNodes.map((child) => child.textContent).join('');
  }

  set textContent(text) {
    this.childNodes.slice().forEach((child) => child.remove());
    this.appendChild(new Text(text));
  }

  hasChildNodes() {
    return this.childNodes.length > 0;
  }

  /** @param {Node | null} other */
  contains(other) {
    return descendants(this).some((node) => node === other);
  }

  /**
   * @template {Node} T
   * @param {T} child
   * @param {Node | null} before
   */
  insertBefore(child, before) {
    child.remove();
    child.parentNode = this;
    this.childNodes.splice(before ? this.childNodes.indexOf(before) : this.childNodes.length, 0, child);
    return child;
  }

  /**
   * @template {Node} T
   * @param {T} child
   */
  appendChild(child) {
    return this.insertBefore(child, null);
  }

  /** @param {Node} child */
  removeChild(child) {
    child.remove();
    return child;
  }

  remove() {
    const siblings = this.parentNode?.childNodes;
    siblings?.splice(siblings.indexOf(this), 1);
    this.parentNode = null;
  }
}

class Text extends Node {
  nodeValue;

  /** @param {string} text */
  constructor(text) {
    super(Node.TEXT_NODE, '#text');
    this.nodeValue = String(text);
  }

  /** @override */
  get textContent() {
    return this.nodeValue;
  }

  /** @override */
  set textContent(text) {
    this.nodeValue = text;
  }
}

/**
 * Lists a node and all below it, in the order of the document.
 * @param {Node} node
 * @returns {Node[]}
 */
function descendants(node) {
  return [node, ...node.childNodes.flatMap(descendants)];
}

exports.Node = Node;
exports.Text = Text;
exports.descendants = descendants;
