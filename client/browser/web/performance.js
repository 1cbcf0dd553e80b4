'use strict';
// High Resolution Time and Resource Timing. dash.js takes its throughput samples from the latter.

const host = require('./host.js');
const { EventTarget, fire } = require('./events.js');

/** @typedef {{name: string, entryType: string} & Record<string, string | number>} Entry */

// Resource Timing counts this much for the headers of any response.
const HEADER_BYTES = 300;

/** @type {Entry[]} */
let entries = [];
let mostEntries = 250;

class Performance extends EventTarget {
  timeOrigin = host.timeOrigin;

  now() {
    return host.now();
  }

  getEntries() {
    return entries.slice();
  }

  /** @param {string} type */
  getEntriesByType(type) {
    return type === 'resource' ? entries.slice() : [];
  }

  /** @param {string} name */
  getEntriesByName(name) {
    return entries.filter((entry) => entry.name === name);
  }

  clearResourceTimings() {
    entries = [];
  }

  /** @param {number} size */
  setResourceTimingBufferSize(size) {
    mostEntries = size;
  }

  // User Timing is only for a profiler to read.
  mark() {}
  measure() {}
  clearMarks() {}
  clearMeasures() {}
}

const performance = new Performance();

/**
 * Notes a response that has just arrived whole.
 * @param {{url: string, initiatorType: string, startTime: number, responseStart: number, size: number}} response
 */
function addResourceTiming({ url, initiatorType, startTime, responseStart, size }) {
  if (entries.length >= mostEntries) {
    fire(performance, 'resourcetimingbufferfull');
  }
  if (entries.length >= mostEntries) {
    return;
  }
  entries.push({
    name: url,
    entryType: 'resource',
    initiatorType,
    startTime,
    fetchStart: startTime,
    requestStart: startTime,
    responseStart,
    responseEnd: host.now(),
    duration: host.now() - startTime,
    transferSize: size + HEADER_BYTES,
    encodedBodySize: size,
    decodedBodySize: size,
  });
}

exports.Performance = Performance;
exports.performance = performance;
exports.addResourceTiming = addResourceTiming;
