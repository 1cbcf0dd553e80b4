'use strict';

const host = require('./host.js');
const { DOMException } = require('./dom-exception.js');
const { EventTarget, fire } = require('./events.js');
const { Headers } = require('./headers.js');
const network = require('./network.js');

const UNSENT = 0;
const OPENED = 1;
const HEADERS_RECEIVED = 2;
const LOADING = 3;
const DONE = 4;

// The standard's interval between progress events.
const PROGRESS_MS = 50;

/**
 * The character of a byte in the encoding x-user-defined.
 * @param {number} byte
 */
const userDefined = (byte) => String.fromCharCode(byte < 0x80 ? byte : 0xf700 + byte);

class XMLHttpRequest extends EventTarget {
  static UNSENT = UNSENT;
  static OPENED = OPENED;
  static HEADERS_RECEIVED = HEADERS_RECEIVED;
  static LOADING = LOADING;
  static DONE = DONE;

  readyState = UNSENT;
  status = 0;
  statusText = '';
  /** @type {unknown} */
  response = null;
  responseText = '';
  responseType = '';
  responseURL = '';
  timeout = 0;
  withCredentials = false;

  #request = { method: 'GET', url: '', headers: new Headers() };
  #responseHeaders = new Headers();
  /** @type {host.Download | null} */
  #download = null;
  #timer = 0;
  #textIsBytes = false;

  /**
   * @param {string} method
   * @param {string} url
   * @param {boolean} [async]
   */
  open(method, url, async = true) {
    if (!async) {
      host.lacks('a synchronous XMLHttpRequest');
    }
    this.#close();
    this.#request = { method, url: network.absolute(url), headers: new Headers() };
    this.#enter(OPENED);
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  setRequestHeader(name, value) {
    this.#request.headers.append(name, value);
  }

  /** @param {string} type */
  overrideMimeType(type) {
    this.#textIsBytes = /x-user-defined/i.test(type);
  }

  send() {
    if (this.readyState !== OPENED || this.#download) {
      throw new DOMException('The request is not open.', 'InvalidStateError');
    }
    const download = network.send(this.#request, 'xmlhttprequest', PROGRESS_MS, (event) => this.#hear(event, download));
    this.#download = download;
    if (this.timeout > 0) {
      this.#timer = host.schedule(() => this.#stop('timeout'), this.timeout);
    }
    fire(this, 'loadstart', { lengthComputable: false, loaded: 0, total: 0 });
  }

  abort() {
    if (this.#download) {
      this.#stop('abort');
    }
    if (this.readyState === DONE) {
      this.readyState = UNSENT;
    }
  }

  /** @param {string} name */
  getResponseHeader(name) {
    return this.#responseHeaders.get(name);
  }

  getAllResponseHeaders() {
    return Array.from(this.#responseHeaders, ([name, value]) => `${name}: ${value}\r\n`).join('');
  }

  /**
   * @param {host.DownloadEvent} event
   * @param {host.Download} download
   */
  #hear(event, download) {
    const progress = { lengthComputable: true, loaded: download.loaded, total: download.size };
    switch (event) {
      case 'head': {
        const head = network.responseHead(download);
        this.status = head.status;
        this.statusText = head.statusText;
        this.responseURL = this.#request.url;
        this.#responseHeaders = head.headers;
        this.#enter(HEADERS_RECEIVED);
        break;
      }
      case 'data':
        if (this.#textIsBytes) {
          this.#setResponse(download.body().slice(0, download.loaded));
        }
        this.#enter(LOADING);
        if (this.#download === download) {
          fire(this, 'progress', progress);
        }
        break;
      case 'end':
        this.#close();
        this.#setResponse(download.body());
        this.#enter(DONE);
        fire(this, 'load', progress);
        fire(this, 'loadend', progress);
        break;
      case 'error':
        this.#stop('error');
    }
  }

  /** @param {ArrayBuffer} body */
  #setResponse(body) {
    if (this.responseType === 'arraybuffer') {
      this.response = body;
      return;
    }
    if (this.responseType !== '' && this.responseType !== 'text') {
      host.lacks(`the responseType ${this.responseType}`);
    }
    const bytes = new Uint8Array(body);
    this.responseText = this.#textIsBytes ? Array.from(bytes, userDefined).join('') : host.decode(bytes);
    this.response = this.responseText;
  }

  /** @param {number} state */
  #enter(state) {
    this.readyState = state;
    fire(this, 'readystatechange');
  }

  /** @param {'abort' | 'timeout' | 'error'} why */
  #stop(why) {
    const progress = { lengthComputable: false, loaded: 0, total: 0 };
    this.#close();
    this.status = 0;
    this.statusText = '';
    this.#responseHeaders = new Headers();
    this.#enter(DONE);
    fire(this, why, progress);
    fire(this, 'loadend', progress);
  }

  #close() {
    host.cancel(this.#timer);
    this.#download?.abort();
    this.#download = null;
  }
}

exports.XMLHttpRequest = XMLHttpRequest;
