'use strict';

const host = require('./host.js');
const { DOMException } = require('./dom-exception.js');
const { bytesOf } = require('./encoding.js');
const { EventTarget, post } = require('./events.js');
const { TimeRanges } = require('./time-ranges.js');

class SourceBuffer extends EventTarget {
  updating = false;
  timestampOffset = 0;
  appendWindowStart = 0;
  appendWindowEnd = Infinity;

  #track;
  #reopen;
  #task = 0;

  /**
   * @param {host.TrackBuffer} track
   * @param {() => void} reopen Undoes the media source's endOfStream.
   */
  constructor(track, reopen) {
    super();
    this.#track = track;
    this.#reopen = reopen;
  }

  get mode() {
    return 'segments';
  }

  set mode(mode) {
    if (mode !== 'segments') {
      host.lacks(`SourceBuffer's ${mode} mode`);
    }
  }

  get buffered() {
    return new TimeRanges(this.#track.buffered());
  }

  /** @param {ArrayBuffer | ArrayBufferView} data */
  appendBuffer(data) {
    const bytes = bytesOf(data);
    this.#update(host.appendDelay(), () => {
      this.#track.append(bytes, this.timestampOffset, this.appendWindowStart, this.appendWindowEnd);
    });
  }

  /**
   * @param {number} start
   * @param {number} end
   */
  remove(start, end) {
    if (!(start >= 0 && end > start)) {
      throw new TypeError(`The range from ${start} to ${end} is not valid.`);
    }
    this.#update(1, () => this.#track.remove(start, end));
  }

  abort() {
    if (this.updating) {
      host.cancel(this.#task);
      this.#finish('abort');
    }
    this.#track.resetParser();
    this.appendWindowStart = 0;
    this.appendWindowEnd = Infinity;
  }

  changeType() {
    this.#begin();
    this.#track.resetParser();
  }

  #begin() {
    if (this.updating) {
      throw new DOMException('The SourceBuffer is still updating.', 'InvalidStateError');
    }
    this.#reopen();
  }

  /**
   * @param {number} delay
   * @param {() => void} change
   */
  #update(delay, change) {
    this.#begin();
    this.updating = true;
    post(this, 'updatestart');
    this.#task = host.schedule(() => {
      change();
      this.#finish('update');
    }, delay);
  }

  /** @param {'update' | 'abort'} how */
  #finish(how) {
    this.updating = false;
    post(this, how);
    post(this, 'updateend');
  }
}

exports.SourceBuffer = SourceBuffer;
