'use strict';
// The device decodes any MP4 smoothly. Its first answer waits for the media process to start.

const host = require('./host.js');
const { MediaSource } = require('./media-source.js');

/** @typedef {{contentType: string}} Stream */

class MediaCapabilities {
  /** @type {number | undefined} */
  #readyAt;

  /** @param {{video?: Stream, audio?: Stream, keySystemConfiguration?: object}} configuration */
  decodingInfo(configuration) {
    const { video, audio, keySystemConfiguration } = configuration;
    const decodes = [video, audio].every((stream) => !stream || MediaSource.isTypeSupported(stream.contentType));
    const supported = decodes && !keySystemConfiguration;
    const info = { supported, smooth: supported, powerEfficient: supported, keySystemAccess: null, configuration };
    this.#readyAt ??= host.now() + host.startDelay();
    const delay = this.#readyAt - host.now();
    return new Promise((resolve) => {
      host.schedule(() => resolve(info), delay);
    });
  }
}

exports.MediaCapabilities = MediaCapabilities;
