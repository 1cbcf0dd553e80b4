'use strict';
// Events go to their target only. Nothing bubbles, since the page is one video element.

const host = require('./host.js');

/** @typedef {((event: any) => void) | {handleEvent(event: any): void}} Callback */
/** @typedef {{callback: Callback, once: boolean, removed: boolean}} Listener */

class Event {
  type;
  /** @type {EventTarget | null} */
  target = null;
  /** @type {EventTarget | null} */
  currentTarget = null;
  bubbles = false;
  cancelable = false;
  defaultPrevented = false;
  timeStamp = host.now();

  /**
   * @param {string} type
   * @param {object} [fields] Those of the event's subclass too, such as a ProgressEvent's `loaded`.
   */
  constructor(type, fields) {
    this.type = type;
    Object.assign(this, fields);
  }

  preventDefault() {
    this.defaultPrevented = this.cancelable;
  }

  stopPropagation() {}
}

class CustomEvent extends Event {}

class EventTarget {
  /**
   * A list is replaced and never changed, so that a dispatch is not disturbed by its own listeners.
   * @type {Map<string, Listener[]>}
   */
  #listeners = new Map();

  /**
   * @param {string} type
   * @param {Callback | null} callback
   * @param {boolean | {once?: boolean, signal?: EventTarget}} [options]
   */
  addEventListener(type, callback, options) {
    const listeners = this.#listeners.get(type) ?? [];
    if (!callback || listeners.some((listener) => listener.callback === callback)) {
      return;
    }
    const { once = false, signal } = (typeof options === 'object' && options) || {};
    this.#listeners.set(type, [...listeners, { callback, once, removed: false }]);
    signal?.addEventListener('abort', () => this.removeEventListener(type, callback));
  }

  /**
   * @param {string} type
   * @param {Callback | null} callback
   */
  removeEventListener(type, callback) {
    const listeners = this.#listeners.get(type) ?? [];
    const found = listeners.find((listener) => listener.callback === callback);
    if (found) {
      found.removed = true;
      this.#listeners.set(type, listeners.filter((listener) => listener !== found));
    }
  }

  /** @param {Event} event */
  dispatchEvent(event) {
    event.target = this;
    event.currentTarget = this;
    /** @type {Callback | undefined} */
    const handler = Reflect.get(/** @type {object} */ (this), 'on' + event.type);
    if (handler) {
      invoke(handler, this, event);
    }
    for (const listener of this.#listeners.get(event.type) ?? []) {
      if (listener.removed) {
        continue;
      }
      if (listener.once) {
        this.removeEventListener(event.type, listener.callback);
      }
      invoke(listener.callback, this, event);
    }
    return !event.defaultPrevented;
  }
}

/**
 * As in a browser, what a listener throws does not reach the code that dispatched the event.
 * @param {Callback} callback
 * @param {EventTarget} target
 * @param {Event} event
 */
function invoke(callback, target, event) {
  try {
    if (typeof callback === 'function') {
      callback.call(target, event);
    } else {
      callback.handleEvent(event);
    }
  } catch (thrown) {
    host.fail(thrown);
  }
}

/**
 * Dispatches an event now.
 * @param {EventTarget} target
 * @param {string} type
 * @param {object} [fields]
 */
function fire(target, type, fields) {
  target.dispatchEvent(new Event(type, fields));
}

/**
 * Dispatches an event from a task of its own.
 * @param {EventTarget} target
 * @param {string} type
 */
function post(target, type) {
  host.schedule(() => fire(target, type), 0);
}

/**
 * Returns an array that takes listeners, for a SourceBufferList or a TextTrackList.
 * @template T
 * @returns {T[]}
 */
function eventList() {
  const target = new EventTarget();
  return Object.defineProperties([], {
    addEventListener: { value: target.addEventListener.bind(target) },
    removeEventListener: { value: target.removeEventListener.bind(target) },
    dispatchEvent: { value: target.dispatchEvent.bind(target) },
  });
}

exports.Event = Event;
exports.CustomEvent = CustomEvent;
exports.EventTarget = EventTarget;
exports.fire = fire;
exports.post = post;
exports.eventList = eventList;
