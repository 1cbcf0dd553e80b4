'use strict';

const host = require('./host.js');

/** @param {unknown} value */
function format(value) {
  if (typeof value !== 'object' || value === null || value instanceof Error) {
    return String(value);
  }
  try {
    return JSON.stringify(value);
  } catch {
    return '[object]';
  }
}

/** @param {string} level */
function writer(level) {
  return (/** @type {unknown[]} */ ...values) => host.log(level, values.map(format).join(' '));
}

const console = {
  debug: writer('debug'),
  log: writer('log'),
  info: writer('info'),
  trace: writer('trace'),
  warn: writer('warn'),
  error: writer('error'),
  /**
   * @param {unknown} holds
   * @param {...unknown} values
   */
  assert(holds, ...values) {
    if (!holds) {
      console.error('Assertion failed:', ...values);
    }
  },
};

exports.console = console;
