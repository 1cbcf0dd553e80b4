'use strict';
// As much of the DOM as players need to hang a source or a track on their video element. Nothing is laid out.

const host = require('./host.js');
const { EventTarget } = require('./events.js');

class Element extends EventTarget {
  nodeName;
  tagName;
  /** @type {Element[]} */
  childNodes = [];
  children = this.childNodes;
  /** @type {Element | null} */
  parentNode = null;
  /** @type {Record<string, string>} */
  style = {};
  /** @type {Record<string, string>} */
  dataset = {};
  clientWidth = host.width;
  clientHeight = host.height;
  offsetWidth = host.width;
  offsetHeight = host.height;

  /** @type {Map<string, string>} */
  #attributes = new Map();

  /** @param {string} name */
  constructor(name) {
    super();
    this.nodeName = name.toUpperCase();
    this.tagName = this.nodeName;
  }

  get parentElement() {
    return this.parentNode;
  }

  get firstChild() {
    return this.childNodes[0] ?? null;
  }

  get id() {
    return this.getAttribute('id') ?? '';
  }

  set id(id) {
    this.setAttribute('id', id);
  }

  get src() {
    return this.getAttribute('src') ?? '';
  }

  set src(url) {
    this.setAttribute('src', url);
  }

  /** @param {string} name */
  getAttribute(name) {
    return this.#attributes.get(name) ?? null;
  }

  /** @param {string} name */
  hasAttribute(name) {
    return this.#attributes.has(name);
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  setAttribute(name, value) {
    this.#attributes.set(name, String(value));
  }

  /** @param {string} name */
  removeAttribute(name) {
    this.#attributes.delete(name);
  }

  /** @param {Element} child */
  appendChild(child) {
    child.remove();
    child.parentNode = this;
    this.childNodes.push(child);
    return child;
  }

  /** @param {Element} child */
  removeChild(child) {
    child.remove();
    return child;
  }

  remove() {
    const siblings = this.parentNode?.childNodes;
    siblings?.splice(siblings.indexOf(this), 1);
    this.parentNode = null;
  }

  /**
   * @param {string} name
   * @returns {Element[]}
   */
  getElementsByTagName(name) {
    const matches = (/** @type {Element} */ child) => (child.tagName === name.toUpperCase() ? [child] : []);
    return this.childNodes.flatMap((child) => [...matches(child), ...child.getElementsByTagName(name)]);
  }

  /** @param {string} selector Only a tag's name matches anything. */
  querySelectorAll(selector) {
    return this.getElementsByTagName(selector);
  }

  /** @param {string} selector */
  querySelector(selector) {
    return this.querySelectorAll(selector)[0] ?? null;
  }

  getBoundingClientRect() {
    const { width, height } = host;
    return { x: 0, y: 0, left: 0, top: 0, right: width, bottom: height, width, height };
  }
}

exports.Element = Element;
