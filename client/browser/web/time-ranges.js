'use strict';

const { DOMException } = require('./dom-exception.js');

class TimeRanges {
  #times;

  /** @param {ArrayLike<number>} times The start and end of each range in turn. */
  constructor(times) {
    this.#times = times;
    this.length = times.length / 2;
  }

  /** @param {number} index */
  start(index) {
    return this.#times[this.#offset(index)];
  }

  /** @param {number} index */
  end(index) {
    return this.#times[this.#offset(index) + 1];
  }

  /** @param {number} index */
  #offset(index) {
    if (!(index >= 0 && index < this.length)) {
      throw new DOMException(`There is no range ${index}.`, 'IndexSizeError');
    }
    return 2 * index;
  }
}

exports.TimeRanges = TimeRanges;
