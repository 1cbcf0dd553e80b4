'use strict';
// As much of the DOM as players need to read a manifest and to dress their video element. Nothing is laid out.

const host = require('./host.js');
const { Node, descendants } = require('./node.js');

/** @typedef {{name: string, nodeName: string, localName: string, namespaceURI: string | null, value: string}} Attribute */

class Element extends Node {
  tagName;
  localName;
  namespaceURI;
  /** @type {Attribute[]} */
  attributes = [];

  /**
   * @param {string} name
   * @param {string | null} [namespace]
   */
  constructor(name, namespace = null) {
    super(Node.ELEMENT_NODE, name);
    this.tagName = name;
    this.localName = name.slice(name.indexOf(':') + 1);
    this.namespaceURI = namespace;
  }

  get children() {
    return this.childNodes.filter((child) => child instanceof Element);
  }

  get id() {
    return this.getAttribute('id') ?? '';
  }

  set id(id) {
    this.setAttribute('id', id);
  }

  get className() {
    return this.getAttribute('class') ?? '';
  }

  set className(names) {
    this.setAttribute('class', names);
  }

  get classList() {
    const names = new Set(this.className.split(/\s+/).filter(Boolean));
    /** @type {(name: string, on?: boolean) => boolean} */
    const toggle = (name, on = !names.has(name)) => {
      names[on ? 'add' : 'delete'](name);
      this.className = [...names].join(' ');
      return on;
    };
    return {
      toggle,
      contains: (/** @type {string} */ name) => names.has(name),
      add: (/** @type {string[]} */ ...more) => more.forEach((name) => toggle(name, true)),
      remove: (/** @type {string[]} */ ...fewer) => fewer.forEach((name) => toggle(name, false)),
    };
  }

  /** @param {string} name */
  getAttribute(name) {
    return this.attributes.find((attribute) => attribute.name === name)?.value ?? null;
  }

  /**
   * @param {string} namespace
   * @param {string} name
   */
  getAttributeNS(namespace, name) {
    return this.attributes.find((one) => one.namespaceURI === namespace && one.localName === name)?.value ?? null;
  }

  /** @param {string} name */
  hasAttribute(name) {
    return this.getAttribute(name) !== null;
  }

  /**
   * @param {string} namespace
   * @param {string} name
   */
  hasAttributeNS(namespace, name) {
    return this.getAttributeNS(namespace, name) !== null;
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  setAttribute(name, value) {
    this.attributes = this.attributes.filter((attribute) => attribute.name !== name);
    this.attributes.push({ name, nodeName: name, localName: name, namespaceURI: null, value: String(value) });
  }

  /** @param {string} name */
  removeAttribute(name) {
    this.attributes = this.attributes.filter((attribute) => attribute.name !== name);
  }

  /** @param {string} selector Only a tag's name, a #id or a .class matches anything. */
  matches(selector) {
    const name = selector.slice(1);
    return { '#': this.id === name, '.': this.classList.contains(name) }[selector[0]] ??
      this.tagName.toLowerCase() === selector.toLowerCase();
  }

  /**
   * @param {string} selector
   * @returns {Element | null}
   */
  closest(selector) {
    return this.matches(selector) ? this : this.parentNode instanceof Element ? this.parentNode.closest(selector) : null;
  }

  /**
   * @param {string} selector
   * @returns {Element[]}
   */
  querySelectorAll(selector) {
    return descendants(this).slice(1).filter((node) => node instanceof Element).filter((one) => one.matches(selector));
  }

  /** @param {string} selector */
  querySelector(selector) {
    return this.querySelectorAll(selector)[0] ?? null;
  }

  /** @param {string} name */
  getElementsByTagName(name) {
    return this.querySelectorAll(name);
  }

  /**
   * @param {string} namespace
   * @param {string} name
   */
  getElementsByTagNameNS(namespace, name) {
    return this.querySelectorAll(name).filter((one) => namespace === '*' || one.namespaceURI === namespace);
  }
}

class HTMLElement extends Element {
  /** @type {Record<string, string>} */
  style = {};
  /** @type {Record<string, string>} */
  dataset = {};
  clientWidth = host.width;
  clientHeight = host.height;
  offsetWidth = host.width;
  offsetHeight = host.height;

  /** @param {string} name */
  constructor(name) {
    super(name.toUpperCase());
  }

  get ownerDocument() {
    return Reflect.get(globalThis, 'document');
  }

  getBoundingClientRect() {
    const { width, height } = host;
    return { x: 0, y: 0, left: 0, top: 0, right: width, bottom: height, width, height };
  }
}

/**
 * Returns what getComputedStyle would. Every element fills the screen.
 * @param {HTMLElement} element
 */
function getComputedStyle(element) {
  /** @type {Record<string, string>} */
  const style = { width: `${host.width}px`, height: `${host.height}px`, ...element.style };
  return { ...style, getPropertyValue: (/** @type {string} */ name) => style[name] ?? '' };
}

exports.Element = Element;
exports.HTMLElement = HTMLElement;
exports.getComputedStyle = getComputedStyle;
