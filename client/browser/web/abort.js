'use strict';

const { DOMException } = require('./dom-exception.js');
const { EventTarget, fire } = require('./events.js');

class AbortSignal extends EventTarget {
  aborted = false;
  /** @type {unknown} */
  reason = undefined;

  throwIfAborted() {
    if (this.aborted) {
      throw this.reason;
    }
  }
}

class AbortController {
  signal = new AbortSignal();

  /** @param {unknown} [reason] */
  abort(reason = new DOMException('The operation was aborted.', 'AbortError')) {
    if (!this.signal.aborted) {
      this.signal.aborted = true;
      this.signal.reason = reason;
      fire(this.signal, 'abort');
    }
  }
}

exports.AbortController = AbortController;
exports.AbortSignal = AbortSignal;
