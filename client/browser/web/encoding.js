'use strict';
// The Encoding standard, for UTF-8.

const host = require('./host.js');

/**
 * Returns a view of the same memory.
 * @param {ArrayBufferLike | ArrayBufferView} data
 */
function bytesOf(data) {
  if (ArrayBuffer.isView(data)) {
    return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  }
  return new Uint8Array(data);
}

class TextDecoder {
  encoding = 'utf-8';

  /** @param {string} [label] */
  constructor(label = 'utf-8') {
    if (!/^utf-?8$/i.test(label)) {
      host.lacks(`TextDecoder for ${label}`);
    }
  }

  /** @param {ArrayBufferLike | ArrayBufferView} [data] */
  decode(data) {
    return data ? host.decode(bytesOf(data)).replace(/^\uFEFF/, '') : '';
  }
}

class TextEncoder {
  encoding = 'utf-8';

  /** @param {string} [text] */
  encode(text = '') {
    return new Uint8Array(host.encode(text));
  }
}

exports.TextDecoder = TextDecoder;
exports.TextEncoder = TextEncoder;
exports.bytesOf = bytesOf;
