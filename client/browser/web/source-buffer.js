'use strict';

const host = require('./host.js');
const { DOMException } = require('./dom-exception.js');
const { bytesOf } = require('./encoding.js');
const { EventTarget, post } = require('./events.js');
const { TimeRanges } = require('./time-ranges.js');

class SourceBuffer extends EventTarget {
  updating = false;
  appendWindowStart = 0;
  appendWindowEnd = Infinity;

  #track;
  #reopen;
  #task = 0;
  #offset = 0;
  #mode = 'segments';
  /** In sequence mode, where the next frames go, whatever their own times. */
  #next = 0;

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
    return this.#mode;
  }

  set mode(mode) {
    this.#mode = mode;
  }

  get timestampOffset() {
    return this.#offset;
  }

  set timestampOffset(offset) {
    this.#offset = offset;
    this.#next = offset;
  }

  get buffered() {
    return new TimeRanges(this.#track.buffered());
  }

  /** @param {ArrayBuffer | ArrayBufferView} data */
  appendBuffer(data) {
    const bytes = bytesOf(data);
    if (!this.updating && !this.#track.makeRoom(bytes.length)) {
      throw new DOMException('The SourceBuffer is full.', 'QuotaExceededError');
    }
    this.#update(host.appendDelay(), () => {
      const start = this.#mode === 'sequence' ? this.#next : NaN;
      const placed = this.#track.append(bytes, this.#offset, start, this.appendWindowStart, this.appendWindowEnd);
      if (placed.length > 0) {
        this.#offset = placed[0];
        this.#next = placed[1];
      }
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
