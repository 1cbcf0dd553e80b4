'use strict';
// Readable streams whose source pushes. There is no back pressure.

const host = require('./host.js');

/** @typedef {{enqueue(chunk: unknown): void, close(): void, error(reason: unknown): void}} Controller */
/** @typedef {{done: boolean, value: unknown}} ReadResult */

class ReadableStream {
  locked = false;
  /** @type {unknown[]} */
  #chunks = [];
  /** @type {{resolve(result: ReadResult): void, reject(reason: unknown): void}[]} */
  #reads = [];
  /** @type {'readable' | 'closed' | 'errored'} */
  #state = 'readable';
  /** @type {unknown} */
  #reason;
  #source;

  /** @param {{start?(controller: Controller): void, pull?: unknown, cancel?(reason: unknown): void}} [source] */
  constructor(source = {}) {
    if (source.pull) {
      host.lacks('a ReadableStream that pulls');
    }
    this.#source = source;
    source.start?.({
      enqueue: (chunk) => {
        this.#chunks.push(chunk);
        this.#answer();
      },
      close: () => this.#end('closed'),
      error: (reason) => this.#end('errored', reason),
    });
  }

  getReader() {
    this.locked = true;
    return {
      read: () =>
        new Promise((resolve, reject) => {
          this.#reads.push({ resolve, reject });
          this.#answer();
        }),
      cancel: (/** @type {unknown} */ reason) => this.cancel(reason),
      releaseLock: () => {
        this.locked = false;
      },
    };
  }

  /** @param {unknown} [reason] */
  async cancel(reason) {
    this.#chunks = [];
    this.#end('closed');
    this.#source.cancel?.(reason);
  }

  /**
   * @param {'closed' | 'errored'} state
   * @param {unknown} [reason]
   */
  #end(state, reason) {
    if (this.#state === 'readable') {
      this.#state = state;
      this.#reason = reason;
      this.#answer();
    }
  }

  #answer() {
    while (this.#reads.length > 0 && (this.#chunks.length > 0 || this.#state !== 'readable')) {
      const read = this.#reads.shift();
      if (this.#state === 'errored') {
        read?.reject(this.#reason);
      } else {
        read?.resolve({ done: this.#chunks.length === 0, value: this.#chunks.shift() });
      }
    }
  }
}

exports.ReadableStream = ReadableStream;
