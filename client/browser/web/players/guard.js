'use strict';
// Players swallow what some callbacks throw, and go on without them. A broken rule would then give plausible numbers.

const host = require('../host.js');

/**
 * Returns a function that does the same, except that what it throws ends the experiment.
 * @param {Function} callback
 */
function guard(callback) {
  /**
   * @this {unknown}
   * @param {...unknown} args
   */
  return function (...args) {
    try {
      return callback.apply(this, args);
    } catch (thrown) {
      host.fail(thrown);
      throw thrown;
    }
  };
}

exports.guard = guard;
