'use strict';
// Random values for session identifiers. They come from Math.random, which the run's seed sets.

const { bytesOf } = require('./encoding.js');

/** @param {number} limit */
function randomBelow(limit) {
  return Math.floor(Math.random() * limit);
}

class Crypto {
  /** @param {ArrayBufferView} array */
  getRandomValues(array) {
    const bytes = bytesOf(array);
    bytes.set(bytes.map(() => randomBelow(256)));
    return array;
  }

  randomUUID() {
    const digit = (/** @type {string} */ kind) => (kind === 'x' ? randomBelow(16) : 8 + randomBelow(4)).toString(16);
    return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, digit);
  }
}

exports.Crypto = Crypto;
