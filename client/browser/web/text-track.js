'use strict';
// Players add tracks for captions and metadata. The video has neither, so they stay empty.

const { EventTarget } = require('./events.js');

class TextTrack extends EventTarget {
  kind;
  label;
  language;
  id = '';
  mode = 'hidden';
  /** @type {object[]} */
  cues = [];
  /** @type {object[]} */
  activeCues = [];

  /**
   * @param {string} kind
   * @param {string} [label]
   * @param {string} [language]
   */
  constructor(kind, label = '', language = '') {
    super();
    this.kind = kind;
    this.label = label;
    this.language = language;
  }
}

exports.TextTrack = TextTrack;
