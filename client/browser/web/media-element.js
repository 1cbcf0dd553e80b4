'use strict';
// The video element. Its playhead and its states are in Go.

const host = require('./host.js');
const { objectAt } = require('./blob.js');
const { DOMException } = require('./dom-exception.js');
const { HTMLElement } = require('./element.js');
const { eventList, fire, post } = require('./events.js');
const { MediaSource, ATTACH, DETACH } = require('./media-source.js');
const { TextTrack } = require('./text-track.js');
const { TimeRanges } = require('./time-ranges.js');

const NETWORK_EMPTY = 0;
const NETWORK_LOADING = 2;
// Chromium's limits, besides 0.
const SLOWEST_RATE = 1 / 16;
const FASTEST_RATE = 16;

class HTMLMediaElement extends HTMLElement {
  static HAVE_NOTHING = 0;
  static HAVE_METADATA = 1;
  static HAVE_CURRENT_DATA = 2;
  static HAVE_FUTURE_DATA = 3;
  static HAVE_ENOUGH_DATA = 4;

  error = null;
  loop = false;
  muted = false;
  volume = 1;
  preload = 'auto';
  controls = false;
  defaultPlaybackRate = 1;
  disableRemotePlayback = false;
  currentSrc = '';
  width = 0;
  height = 0;
  /** @type {TextTrack[]} */
  textTracks = eventList();

  #playback;
  #autoplay = false;
  /** @type {MediaSource | null} */
  #source = null;
  #loading = 0;

  /** @param {boolean} [shown] Whether this is the element that the viewer watches. */
  constructor(shown = false) {
    super('video');
    this.#playback = host.playback(shown, (event) => fire(this, event));
  }

  get src() {
    return this.getAttribute('src') ?? '';
  }

  set src(url) {
    this.setAttribute('src', url);
  }

  get readyState() {
    return this.#playback.readyState;
  }

  get networkState() {
    return this.#source ? NETWORK_LOADING : NETWORK_EMPTY;
  }

  get paused() {
    return this.#playback.paused;
  }

  get seeking() {
    return this.#playback.seeking;
  }

  get ended() {
    return this.#playback.ended;
  }

  get duration() {
    return this.readyState > 0 ? this.#playback.duration : NaN;
  }

  get buffered() {
    return new TimeRanges(this.#playback.buffered());
  }

  get seekable() {
    return new TimeRanges(this.duration > 0 ? [0, this.duration] : []);
  }

  get played() {
    return new TimeRanges(this.currentTime > 0 ? [0, this.currentTime] : []);
  }

  get currentTime() {
    return this.#playback.currentTime();
  }

  set currentTime(time) {
    if (!Number.isFinite(Number(time))) {
      throw new TypeError(`The time ${time} is not finite.`);
    }
    this.#playback.seek(time);
  }

  get playbackRate() {
    return this.#playback.rate;
  }

  set playbackRate(rate) {
    if (rate !== 0 && !(rate >= SLOWEST_RATE && rate <= FASTEST_RATE)) {
      throw new DOMException(`The rate ${rate} is not supported.`, 'NotSupportedError');
    }
    this.#playback.setRate(rate);
  }

  get autoplay() {
    return this.#autoplay;
  }

  set autoplay(autoplay) {
    this.#autoplay = Boolean(autoplay);
    this.#playback.setAutoplay(this.#autoplay);
  }

  get videoHeight() {
    return this.#playback.height();
  }

  get videoWidth() {
    return Math.round((this.videoHeight * 16) / 9);
  }

  getVideoPlaybackQuality() {
    return {
      creationTime: host.now(),
      totalVideoFrames: this.#playback.frames(),
      droppedVideoFrames: this.#playback.droppedFrames,
      corruptedVideoFrames: 0,
    };
  }

  /** @param {string} type */
  canPlayType(type) {
    return MediaSource.isTypeSupported(type) ? 'probably' : '';
  }

  /**
   * @param {string} kind
   * @param {string} [label]
   * @param {string} [language]
   */
  addTextTrack(kind, label, language) {
    const track = new TextTrack(kind, label, language);
    this.textTracks.push(track);
    return track;
  }

  /** @returns {Promise<unknown>} */
  play() {
    this.#playback.play();
    if (this.readyState >= HTMLMediaElement.HAVE_FUTURE_DATA) {
      return Promise.resolve();
    }
    return new Promise((resolve) => {
      this.addEventListener('playing', () => resolve(undefined), { once: true });
    });
  }

  pause() {
    this.#playback.pause();
  }

  load() {
    if (this.#source) {
      this.#source[DETACH]();
      this.#source = null;
      this.#playback.empty();
    }
    this.#playback.setAutoplay(this.#autoplay);
    const child = this.querySelector('source');
    // A player may revoke the URL as soon as it has been set.
    const url = this.src || (child && (Reflect.get(child, 'src') ?? child.getAttribute('src'))) || '';
    const source = objectAt(url);
    host.cancel(this.#loading);
    this.#loading = host.schedule(() => this.#attach(url, source), 0);
  }

  /**
   * @param {string} url
   * @param {object | undefined} source
   */
  #attach(url, source) {
    this.currentSrc = url;
    if (source instanceof MediaSource) {
      this.#source = source;
      post(this, 'loadstart');
      source[ATTACH](this.#playback);
    } else if (url) {
      host.lacks('playback without a MediaSource');
    }
  }

  /**
   * @override
   * @param {string} name
   * @param {string} value
   */
  setAttribute(name, value) {
    super.setAttribute(name, value);
    if (name === 'src') {
      this.load();
    }
  }

  /**
   * @override
   * @template {import('./node.js').Node} T
   * @param {T} child
   */
  appendChild(child) {
    super.appendChild(child);
    if (child.nodeName === 'SOURCE' && !this.#source) {
      this.load();
    }
    return child;
  }
}

class HTMLVideoElement extends HTMLMediaElement {}

exports.HTMLMediaElement = HTMLMediaElement;
exports.HTMLVideoElement = HTMLVideoElement;
