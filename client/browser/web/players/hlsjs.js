'use strict';

const host = require('../host.js');
const { checkSettings } = require('./settings.js');

// Settings that have no entry in Hls.DefaultConfig.
const OPTIONAL = { audioPreference: undefined, subtitlePreference: undefined, videoPreference: undefined };

/** @type {host.Library} */
const library = {
  global: 'Hls',

  create(Hls, settings) {
    checkSettings(settings, { ...OPTIONAL, ...Hls.DefaultConfig }, (path) => path.endsWith('Retry'));
    const player = new Hls(settings);
    player.on(Hls.Events.ERROR, (/** @type {string} */ _, /** @type {any} */ event) => {
      // hls.js catches what its listeners throw, and passes it on as an error.
      const thrown = event.details === Hls.ErrorDetails.INTERNAL_EXCEPTION;
      if (thrown) {
        host.fail(event.error ?? event.details);
      } else if (event.fatal) {
        host.giveUp(event.details);
      }
    });
    return player;
  },

  play(player, video, manifest) {
    player.loadSource(manifest);
    player.attachMedia(video);
  },
};

module.exports = library;
