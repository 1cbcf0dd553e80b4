'use strict';

const host = require('./host.js');
const { DOMException } = require('./dom-exception.js');
const { EventTarget, eventList, post } = require('./events.js');
const { SourceBuffer } = require('./source-buffer.js');

// The methods by which a media element takes a source and lets it go.
const ATTACH = Symbol('attach');
const DETACH = Symbol('detach');

class MediaSource extends EventTarget {
  /** @type {'closed' | 'open' | 'ended'} */
  readyState = 'closed';
  /** @type {SourceBuffer[]} */
  sourceBuffers = eventList();
  activeSourceBuffers = this.sourceBuffers;

  /** @type {host.Playback | null} */
  #playback = null;
  /** @type {Map<SourceBuffer, host.TrackBuffer>} */
  #tracks = new Map();

  /** @param {string} type */
  static isTypeSupported(type) {
    return /^(video|audio)\/mp4/.test(type);
  }

  get duration() {
    return this.#playback?.duration ?? NaN;
  }

  set duration(duration) {
    this.#whileIdle().setDuration(duration);
  }

  /** @param {string} type */
  addSourceBuffer(type) {
    if (!MediaSource.isTypeSupported(type)) {
      throw new DOMException(`The type ${type} is not supported.`, 'NotSupportedError');
    }
    const track = this.#whileOpen().addTrack();
    const buffer = new SourceBuffer(track, () => this.#reopen());
    this.#tracks.set(buffer, track);
    this.sourceBuffers.push(buffer);
    return buffer;
  }

  /** @param {SourceBuffer} buffer */
  removeSourceBuffer(buffer) {
    const track = this.#tracks.get(buffer);
    if (!track) {
      throw new DOMException('The SourceBuffer is not of this MediaSource.', 'NotFoundError');
    }
    buffer.abort();
    this.#playback?.removeTrack(track);
    this.#tracks.delete(buffer);
    this.sourceBuffers.splice(this.sourceBuffers.indexOf(buffer), 1);
  }

  /** @param {string} [error] */
  endOfStream(error) {
    if (error) {
      host.giveUp(`${error}, with which it ended the stream`);
    }
    this.#whileIdle().setEndOfStream(true);
    this.readyState = 'ended';
    post(this, 'sourceended');
  }

  // Only live streams need these, and a player may clear the range of any.
  setLiveSeekableRange() {}
  clearLiveSeekableRange() {}

  /** @param {host.Playback} playback */
  [ATTACH](playback) {
    this.#playback = playback;
    this.readyState = 'open';
    post(this, 'sourceopen');
  }

  [DETACH]() {
    this.sourceBuffers.slice().forEach((buffer) => this.removeSourceBuffer(buffer));
    this.#playback = null;
    this.readyState = 'closed';
    post(this, 'sourceclose');
  }

  #reopen() {
    if (this.readyState === 'ended') {
      this.readyState = 'open';
      this.#playback?.setEndOfStream(false);
      post(this, 'sourceopen');
    }
  }

  #whileOpen() {
    if (!this.#playback || this.readyState !== 'open') {
      throw new DOMException('The MediaSource is not open.', 'InvalidStateError');
    }
    return this.#playback;
  }

  #whileIdle() {
    if (this.sourceBuffers.some((buffer) => buffer.updating)) {
      throw new DOMException('A SourceBuffer is still updating.', 'InvalidStateError');
    }
    return this.#whileOpen();
  }
}

exports.MediaSource = MediaSource;
exports.ATTACH = ATTACH;
exports.DETACH = DETACH;
