'use strict';
// HTML's timers, on the emulator's clock.

const host = require('./host.js');

const FRAME_MS = 1000 / 60;
// A timer that is nested deeper than this waits for at least NESTED_MS.
const FREE_NESTING = 5;
const NESTED_MS = 4;

/** @type {Map<number, number>} The host's task for each timer. */
const tasks = new Map();
// A build for old browsers may replace Promise with one of its own that calls queueMicrotask.
const resolved = Promise.resolve();
let lastId = 0;
let nesting = 0;
let lastFired = NaN;

/**
 * @param {Function} callback
 * @param {number} delay
 * @param {unknown[]} args
 * @param {boolean} repeats
 */
function startTimer(callback, delay, args, repeats) {
  const id = ++lastId;
  // A timer that is set by a promise job of another timer is nested too.
  let depth = lastFired === host.now() ? nesting : 0;
  const arm = () => {
    depth++;
    const wait = Math.max(delay | 0, depth > FREE_NESTING ? NESTED_MS : 0);
    // An interval makes up for being late.
    tasks.set(id, host.schedule(run, repeats || wait === 0 ? wait : wait + host.timerDelay));
  };
  const run = () => {
    if (repeats) {
      arm();
    } else {
      tasks.delete(id);
    }
    nesting = depth;
    lastFired = host.now();
    callback(...args);
  };
  arm();
  return id;
}

/**
 * @param {Function} callback
 * @param {number} [delay]
 * @param {...unknown} args
 */
function setTimeout(callback, delay = 0, ...args) {
  return startTimer(callback, delay, args, false);
}

/**
 * @param {Function} callback
 * @param {number} [delay]
 * @param {...unknown} args
 */
function setInterval(callback, delay = 0, ...args) {
  return startTimer(callback, delay, args, true);
}

/** @param {number} id */
function clearTimeout(id) {
  const task = tasks.get(id);
  if (task !== undefined) {
    host.cancel(task);
    tasks.delete(id);
  }
}

/** @param {(time: number) => void} callback */
function requestAnimationFrame(callback) {
  return setTimeout(() => callback(host.now()), FRAME_MS);
}

/** @param {() => void} callback */
function queueMicrotask(callback) {
  resolved.then(callback).catch(host.fail);
}

exports.setTimeout = setTimeout;
exports.setInterval = setInterval;
exports.clearTimeout = clearTimeout;
exports.clearInterval = clearTimeout;
exports.requestAnimationFrame = requestAnimationFrame;
exports.cancelAnimationFrame = clearTimeout;
exports.queueMicrotask = queueMicrotask;
