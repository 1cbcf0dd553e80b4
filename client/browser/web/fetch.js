'use strict';

const host = require('./host.js');
const { bytesOf } = require('./encoding.js');
const { Headers } = require('./headers.js');
const network = require('./network.js');
const { ReadableStream } = require('./streams.js');

/** @import { AbortSignal } from './abort.js' */
/** @import { HeadersInit } from './headers.js' */
/** @import { Controller } from './streams.js' */
/** @typedef {{method?: string, headers?: HeadersInit, signal?: AbortSignal}} RequestInit */

// Chromium hands over a body's bytes about this often.
const CHUNK_MS = 20;

/** The bytes of a response as they arrive. A response and its clones share one. */
class Body {
  #bytes;
  #arrived = 0;
  /** @type {Controller[]} */
  #readers = [];
  /** @type {((reader: Controller) => void) | null} Tells a reader how it ended, once it has. */
  #ending = null;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.#bytes = bytes;
  }

  /** @param {number} arrived */
  growTo(arrived) {
    const chunk = this.#bytes.subarray(this.#arrived, arrived);
    this.#arrived = arrived;
    this.#readers.forEach((reader) => reader.enqueue(chunk));
  }

  /** @param {(reader: Controller) => void} ending */
  end(ending) {
    this.#ending ??= ending;
    this.#readers.splice(0).forEach(ending);
  }

  /** @param {Controller} reader */
  subscribe(reader) {
    if (this.#arrived > 0) {
      reader.enqueue(this.#bytes.subarray(0, this.#arrived));
    }
    if (this.#ending) {
      this.#ending(reader);
    } else {
      this.#readers.push(reader);
    }
  }

  /** @returns {Promise<Uint8Array>} */
  whole() {
    return new Promise((resolve, reject) => {
      this.subscribe({ enqueue() {}, close: () => resolve(this.#bytes), error: reject });
    });
  }
}

/** @param {string | ArrayBuffer | ArrayBufferView} content */
function bodyOf(content) {
  const bytes = bytesOf(typeof content === 'string' ? host.encode(content) : content).slice();
  const body = new Body(bytes);
  body.growTo(bytes.length);
  body.end((reader) => reader.close());
  return body;
}

class Request {
  /**
   * @param {string | Request} input
   * @param {RequestInit} [init]
   */
  constructor(input, init = {}) {
    const base = input instanceof Request ? input : undefined;
    /** @type {string} */
    this.url = base?.url ?? network.absolute(input);
    /** @type {string} */
    this.method = init.method ?? base?.method ?? 'GET';
    /** @type {Headers} */
    this.headers = new Headers(init.headers ?? base?.headers);
    /** @type {AbortSignal | undefined} */
    this.signal = init.signal ?? base?.signal;
  }
}

class Response {
  status;
  statusText;
  ok;
  headers;
  url;
  redirected = false;
  type = 'basic';
  #body;
  /** @type {ReadableStream | undefined} */
  #stream;

  /**
   * @param {Body | string | ArrayBuffer | ArrayBufferView | null} [content]
   * @param {{status?: number, statusText?: string, headers?: HeadersInit, url?: string}} [init]
   */
  constructor(content, { status = 200, statusText = '', headers, url = '' } = {}) {
    this.#body = content instanceof Body ? content : bodyOf(content ?? '');
    this.status = status;
    this.statusText = statusText;
    this.ok = status >= 200 && status < 300;
    this.headers = new Headers(headers);
    this.url = url;
  }

  get body() {
    this.#stream ??= new ReadableStream({ start: (controller) => this.#body.subscribe(controller) });
    return this.#stream;
  }

  clone() {
    return new Response(this.#body, this);
  }

  async arrayBuffer() {
    return (await this.#body.whole()).buffer;
  }

  async text() {
    return host.decode(await this.#body.whole());
  }

  async json() {
    return JSON.parse(await this.text());
  }
}

/**
 * @param {string | Request} input
 * @param {RequestInit} [init]
 * @returns {Promise<Response>}
 */
function fetch(input, init) {
  return new Promise((resolve, reject) => {
    const request = new Request(input, init);
    request.signal?.throwIfAborted();
    /** @type {Body | undefined} */
    let body;
    const download = network.send(request, 'fetch', CHUNK_MS, (event) => {
      switch (event) {
        case 'head':
          body = new Body(new Uint8Array(download.body()));
          resolve(new Response(body, { ...network.responseHead(download), url: request.url }));
          break;
        case 'data':
          body?.growTo(download.loaded);
          break;
        case 'end':
          body?.end((reader) => reader.close());
          break;
        case 'error':
          reject(new TypeError('Failed to fetch'));
      }
    });
    request.signal?.addEventListener('abort', () => {
      const reason = request.signal?.reason;
      download.abort();
      reject(reason);
      body?.end((reader) => reader.error(reason));
    });
  });
}

exports.fetch = fetch;
exports.Request = Request;
exports.Response = Response;
