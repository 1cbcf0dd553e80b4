'use strict';

/** @typedef {Iterable<[string, string]> | Record<string, string>} HeadersInit */

class Headers {
  /** @type {Map<string, string>} */
  #values = new Map();

  /** @param {HeadersInit} [init] */
  constructor(init = []) {
    for (const [name, value] of Symbol.iterator in init ? init : Object.entries(init)) {
      this.append(name, value);
    }
  }

  /** @param {string} name */
  get(name) {
    return this.#values.get(name.toLowerCase()) ?? null;
  }

  /** @param {string} name */
  has(name) {
    return this.#values.has(name.toLowerCase());
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  set(name, value) {
    this.#values.set(name.toLowerCase(), String(value));
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  append(name, value) {
    this.set(name, this.has(name) ? `${this.get(name)}, ${value}` : value);
  }

  /** @param {string} name */
  delete(name) {
    this.#values.delete(name.toLowerCase());
  }

  /** @param {(value: string, name: string) => void} visit */
  forEach(visit) {
    this.#values.forEach((value, name) => visit(value, name));
  }

  keys() {
    return this.#values.keys();
  }

  values() {
    return this.#values.values();
  }

  entries() {
    return this.#values.entries();
  }

  [Symbol.iterator]() {
    return this.entries();
  }
}

exports.Headers = Headers;
