'use strict';
// Nothing changes its size, so an observer hears only of the size that an element has at first.

const host = require('./host.js');

/** @import { HTMLElement } from './element.js' */

class ResizeObserver {
  #callback;
  /** @type {Map<HTMLElement, number>} The task that is to tell of each element. */
  #tasks = new Map();

  /** @param {(entries: object[], observer: ResizeObserver) => void} callback */
  constructor(callback) {
    this.#callback = callback;
  }

  /** @param {HTMLElement} target */
  observe(target) {
    const tell = () => this.#callback([{ target, contentRect: target.getBoundingClientRect() }], this);
    this.unobserve(target);
    this.#tasks.set(target, host.schedule(tell, 0));
  }

  /** @param {HTMLElement} target */
  unobserve(target) {
    host.cancel(this.#tasks.get(target) ?? 0);
    this.#tasks.delete(target);
  }

  disconnect() {
    [...this.#tasks.keys()].forEach((target) => this.unobserve(target));
  }
}

exports.ResizeObserver = ResizeObserver;
