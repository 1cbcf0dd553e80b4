'use strict';
/* global MediaSource, URL, fetch, AbortController, setTimeout */
// A player for tests, which needs nothing from npm. It has enough of hls.js's interface to be started as that,
// and follows the steps in its settings:
//   v1/2    fetch and append segment 2, counted from 1, of video level 1; a0/2 is audio
//   v1/2x3  fetch it, and abort after 3 s
//   2.5     wait for so many seconds
//   fatal   report a fatal network error
//   end     end the stream

globalThis.Hls = class {
  static DefaultConfig = { steps: '', nested: { number: 1, flag: true } };
  static Events = {};
  static ErrorDetails = { INTERNAL_EXCEPTION: 'exception' };
  static ErrorTypes = { NETWORK_ERROR: 'network' };

  #steps;
  #onError;
  #source = new MediaSource();
  #buffers = {};
  #levels = {};

  constructor({ steps = '' }) {
    this.#steps = steps.split(' ').filter(Boolean);
  }

  on(_, listener) {
    this.#onError = listener;
  }

  loadSource() {}

  attachMedia(video) {
    video.src = URL.createObjectURL(this.#source);
    this.#source.addEventListener('sourceopen', () => this.#run(), { once: true });
  }

  async #run() {
    this.#buffers.v = this.#source.addSourceBuffer('video/mp4');
    if (this.#steps.some((step) => step[0] === 'a')) {
      this.#buffers.a = this.#source.addSourceBuffer('audio/mp4');
    }
    for (const step of this.#steps) {
      if (step === 'end') {
        this.#source.endOfStream();
      } else if (step === 'fatal') {
        this.#onError('', { fatal: true, type: 'network', details: 'timeout' });
      } else if (Number(step)) {
        await new Promise((resolve) => setTimeout(resolve, step * 1000));
      } else {
        await this.#load(...step.split(/[/x]/));
      }
    }
  }

  async #load(level, number, patience) {
    const track = level[0];
    if (this.#levels[track] !== level) {
      this.#levels[track] = level;
      await this.#append(track, `${level}/init.mp4`);
    }
    const controller = new AbortController();
    if (patience) {
      setTimeout(() => controller.abort(), patience * 1000);
    }
    await this.#append(track, `${level}/${number}.m4s`, controller.signal).catch((error) => {
      if (error.name !== 'AbortError') {
        throw error;
      }
    });
  }

  async #append(track, path, signal) {
    const response = await fetch(path, { signal });
    this.#buffers[track].appendBuffer(await response.arrayBuffer());
    await new Promise((resolve) => this.#buffers[track].addEventListener('updateend', resolve, { once: true }));
  }
};
