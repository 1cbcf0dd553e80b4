'use strict';

const host = require('../host.js');
const { checkSettings } = require('./settings.js');

/** @type {host.Library} */
const library = {
  global: 'dashjs',

  create(dashjs, settings) {
    const player = dashjs.MediaPlayer().create();
    checkSettings(settings, player.getSettings(), () => false);
    // By default it asks a time server on the internet.
    player.updateSettings({ streaming: { utcSynchronization: { enabled: false } } });
    player.updateSettings(settings);
    player.on(dashjs.MediaPlayer.events.ERROR, (/** @type {any} */ { error }) => {
      const { errors } = dashjs.MediaPlayer;
      const name = Object.keys(errors).find((key) => errors[key] === error?.code) ?? '';
      if (/^DOWNLOAD_|LOADING_FAILURE/.test(name)) {
        host.giveUp(name);
      } else {
        host.fail(`error ${error?.code}: ${error?.message ?? error}`);
      }
    });
    return player;
  },

  play(player, video, manifest) {
    player.initialize(video, manifest, true);
    player.clearDefaultUTCTimingSources();
  },
};

module.exports = library;
