'use strict';

/** @param {string} text */
function decode(text) {
  const spaced = text.replaceAll('+', ' ');
  try {
    return decodeURIComponent(spaced);
  } catch {
    return spaced;
  }
}

/** @param {string} text */
function encode(text) {
  const escape = (/** @type {string} */ character) => '%' + character.charCodeAt(0).toString(16).toUpperCase();
  return encodeURIComponent(text).replace(/[!'()~]/g, escape).replaceAll('%20', '+');
}

class URLSearchParams {
  /** @type {[string, string][]} */
  #pairs = [];
  #changed;

  /**
   * @param {string | Iterable<[string, string]> | Record<string, string>} [init]
   * @param {(query: string) => void} [changed] Lets a URL follow its parameters.
   */
  constructor(init = '', changed) {
    if (typeof init === 'string') {
      for (const field of init.replace(/^\?/, '').split('&').filter(Boolean)) {
        const [name, ...value] = field.split('=');
        this.append(decode(name), decode(value.join('=')));
      }
    } else if (init) {
      for (const [name, value] of Symbol.iterator in init ? init : Object.entries(init)) {
        this.append(name, value);
      }
    }
    this.#changed = changed;
  }

  get size() {
    return this.#pairs.length;
  }

  /** @param {string} name */
  getAll(name) {
    return this.#pairs.filter((pair) => pair[0] === name).map((pair) => pair[1]);
  }

  /** @param {string} name */
  get(name) {
    return this.getAll(name)[0] ?? null;
  }

  /** @param {string} name */
  has(name) {
    return this.getAll(name).length > 0;
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  append(name, value) {
    this.#pairs.push([String(name), String(value)]);
    this.#changed?.(this.toString());
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  set(name, value) {
    const first = this.#pairs.findIndex((pair) => pair[0] === name);
    this.#pairs = this.#pairs.filter((pair) => pair[0] !== name);
    this.#pairs.splice(first < 0 ? this.size : first, 0, [String(name), String(value)]);
    this.#changed?.(this.toString());
  }

  /** @param {string} name */
  delete(name) {
    this.#pairs = this.#pairs.filter((pair) => pair[0] !== name);
    this.#changed?.(this.toString());
  }

  /** @param {(value: string, name: string) => void} visit */
  forEach(visit) {
    this.#pairs.forEach(([name, value]) => visit(value, name));
  }

  keys() {
    return this.#pairs.map((pair) => pair[0]).values();
  }

  values() {
    return this.#pairs.map((pair) => pair[1]).values();
  }

  entries() {
    return this.#pairs.values();
  }

  [Symbol.iterator]() {
    return this.entries();
  }

  toString() {
    return this.#pairs.map((pair) => pair.map(encode).join('=')).join('&');
  }
}

exports.URLSearchParams = URLSearchParams;
