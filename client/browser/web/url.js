'use strict';

const host = require('./host.js');
const { createObjectURL, revokeObjectURL } = require('./blob.js');
const { URLSearchParams } = require('./url-search-params.js');

class URL {
  static createObjectURL = createObjectURL;
  static revokeObjectURL = revokeObjectURL;

  protocol = '';
  host = '';
  pathname = '';
  hash = '';
  username = '';
  password = '';
  #query = '';
  /** @type {URLSearchParams | undefined} */
  #parameters;

  /**
   * @param {string | URL} url
   * @param {string | URL} [base]
   */
  constructor(url, base = '') {
    this.#parse(String(url), String(base));
  }

  /**
   * @param {string} url
   * @param {string} base
   */
  #parse(url, base) {
    let parts;
    try {
      parts = host.resolve(url, base);
    } catch {
      throw new TypeError(`Invalid URL: ${url}`);
    }
    this.protocol = parts[0];
    this.host = parts[1];
    this.pathname = parts[2];
    this.search = parts[3];
    this.hash = parts[4] && '#' + parts[4];
  }

  get hostname() {
    return this.host.replace(/:\d+$/, '');
  }

  get port() {
    return this.host.slice(this.hostname.length + 1);
  }

  get origin() {
    return this.host ? `${this.protocol}//${this.host}` : 'null';
  }

  get search() {
    return this.#query && '?' + this.#query;
  }

  set search(query) {
    this.#query = String(query).replace(/^\?/, '');
    this.#parameters = undefined;
  }

  get searchParams() {
    this.#parameters ??= new URLSearchParams(this.#query, (query) => {
      this.#query = query;
    });
    return this.#parameters;
  }

  get href() {
    return (this.host ? this.origin : this.protocol) + this.pathname + this.search + this.hash;
  }

  set href(url) {
    this.#parse(url, '');
  }

  toString() {
    return this.href;
  }

  toJSON() {
    return this.href;
  }
}

exports.URL = URL;
