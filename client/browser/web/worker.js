'use strict';
// A worker shares the page's realm and event loop. It matters because of the time that it takes to start:
// hls.js parses segments in one, and counts the wait in its first sample of the bandwidth.

const host = require('./host.js');
const { textAt } = require('./blob.js');
const { console } = require('./console.js');
const { DOMException } = require('./dom-exception.js');
const { EventTarget, fire } = require('./events.js');
const { performance } = require('./performance.js');
const { structuredClone } = require('./structured-clone.js');

class Worker extends EventTarget {
  #scope = new EventTarget();
  #terminated = false;
  /** @type {unknown[] | null} The messages that wait for it to start. */
  #waiting = [];

  /** @param {string} url */
  constructor(url) {
    super();
    const source = textAt(String(url));
    if (source === undefined) {
      host.lacks('a Worker from a file');
      throw new DOMException(`The script at ${url} cannot be reached.`, 'SecurityError');
    }
    host.schedule(() => this.#start(source), host.workerDelay());
  }

  /** @param {string} source */
  #start(source) {
    const postMessage = (/** @type {unknown} */ message) => this.#deliver(this, structuredClone(message));
    const scope = Object.assign(this.#scope, { console, performance, postMessage });
    host.compileWorker(source).call(scope, scope, postMessage, scope.addEventListener.bind(scope));
    this.#waiting?.forEach((data) => this.#deliver(scope, data));
    this.#waiting = null;
  }

  /**
   * @param {EventTarget} target
   * @param {unknown} data
   */
  #deliver(target, data) {
    host.schedule(() => {
      if (!this.#terminated) {
        fire(target, 'message', { data });
      }
    }, 0);
  }

  /** @param {unknown} message */
  postMessage(message) {
    if (this.#waiting) {
      this.#waiting.push(structuredClone(message));
    } else {
      this.#deliver(this.#scope, structuredClone(message));
    }
  }

  terminate() {
    this.#terminated = true;
  }
}

exports.Worker = Worker;
