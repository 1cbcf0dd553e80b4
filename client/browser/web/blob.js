'use strict';
// Blobs of text, from which players make workers, and the URLs that name blobs and media sources.

const host = require('./host.js');

/** @type {WeakMap<Blob, string>} */
const texts = new WeakMap();

class Blob {
  type;

  /**
   * @param {unknown[]} [parts]
   * @param {{type?: string}} [options]
   */
  constructor(parts = [], options = {}) {
    if (parts.some((part) => typeof part !== 'string')) {
      host.lacks('a Blob of bytes');
    }
    this.type = options.type ?? '';
    texts.set(this, parts.join(''));
  }

  async text() {
    return texts.get(this);
  }
}

/** @type {Map<string, object>} */
const objects = new Map();
let lastId = 0;

/** @param {object} object */
function createObjectURL(object) {
  const url = `blob:${host.address}${++lastId}`;
  objects.set(url, object);
  return url;
}

/** @param {string} url */
function revokeObjectURL(url) {
  objects.delete(url);
}

/** @param {string} url */
function objectAt(url) {
  return objects.get(url);
}

/** @param {string} url */
function textAt(url) {
  const object = objects.get(url);
  return object instanceof Blob ? texts.get(object) : undefined;
}

exports.Blob = Blob;
exports.createObjectURL = createObjectURL;
exports.revokeObjectURL = revokeObjectURL;
exports.objectAt = objectAt;
exports.textAt = textAt;
