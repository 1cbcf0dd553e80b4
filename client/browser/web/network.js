'use strict';
// What fetch and XMLHttpRequest share.

const host = require('./host.js');
const { Headers } = require('./headers.js');
const { addResourceTiming } = require('./performance.js');
const { URL } = require('./url.js');

/**
 * Sends a request through the emulated network.
 * @param {{method: string, url: string, headers: Headers}} request
 * @param {string} initiatorType
 * @param {number} interval The milliseconds between reports of progress.
 * @param {(event: host.DownloadEvent) => void} listener
 */
function send({ method, url, headers }, initiatorType, interval, listener) {
  if (method.toUpperCase() !== 'GET') {
    host.lacks(`the ${method} method`);
  }
  const startTime = host.now();
  let responseStart = startTime;
  const download = host.download(url, headers.get('range') ?? '', interval, (event) => {
    if (event === 'head') {
      responseStart = host.now();
    } else if (event === 'data' && download.loaded === download.size) {
      addResourceTiming({ url, initiatorType, startTime, responseStart, size: download.size });
    }
    listener(event);
  });
  return download;
}

/** @param {unknown} url */
function absolute(url) {
  return new URL(String(url), host.address).href;
}

/** @param {host.Download} download */
function responseHead(download) {
  const headers = new Headers({ 'content-length': String(download.size), 'content-type': download.contentType });
  if (download.contentRange) {
    headers.append('content-range', download.contentRange);
  }
  if (download.advice) {
    headers.append('cmsd-dynamic', download.advice);
  }
  return {
    status: download.status,
    statusText: download.status < 300 ? 'OK' : 'Not Found',
    headers,
  };
}

exports.send = send;
exports.absolute = absolute;
exports.responseHead = responseHead;
