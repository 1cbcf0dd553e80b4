'use strict';

class DOMException extends Error {
  /**
   * @param {string} [message]
   * @param {string} [name]
   */
  constructor(message = '', name = 'Error') {
    super(message);
    this.name = name;
  }
}

exports.DOMException = DOMException;
