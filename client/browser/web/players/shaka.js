'use strict';

const host = require('../host.js');
const { guard } = require('./guard.js');
const { SettingError, checkSettings } = require('./settings.js');

// From shaka.util.Error.
const NETWORK_CATEGORY = 1;
const CRITICAL_SEVERITY = 2;

/** @param {any} error */
function report(error) {
  if (error?.severity === undefined) {
    host.fail(error);
  } else if (error.severity === CRITICAL_SEVERITY) {
    const thrown = error.data?.find((/** @type {unknown} */ item) => item instanceof Error);
    if (thrown && error.category !== NETWORK_CATEGORY) {
      host.fail(thrown);
    } else {
      host.giveUp(`${error.code}`);
    }
  }
}

/** @param {host.Player} player */
function guardListeners(player) {
  const { addEventListener, removeEventListener } = player;
  /** @type {WeakMap<Function, Function>} */
  const guarded = new WeakMap();
  player.addEventListener = (/** @type {string} */ type, /** @type {any} */ listener) => {
    if (typeof listener === 'function' && !guarded.has(listener)) {
      guarded.set(listener, guard(listener));
    }
    addEventListener.call(player, type, guarded.get(listener) ?? listener);
  };
  player.removeEventListener = (/** @type {string} */ type, /** @type {any} */ listener) => {
    removeEventListener.call(player, type, guarded.get(listener) ?? listener);
  };
}

/** @type {host.Library} */
const library = {
  global: 'shaka',

  create(shaka, settings) {
    shaka.polyfill.installAll();
    const player = new shaka.Player();
    checkSettings(settings, player.getConfiguration(), () => false);
    // By default it starts from the browser's own guess at the bandwidth.
    player.configure({ abr: { useNetworkInformation: false } });
    if (!player.configure(settings)) {
      throw new SettingError('the player refused its settings');
    }
    if (settings.abr?.useNetworkInformation) {
      host.lacks('Navigator.connection');
    }
    player.addEventListener('error', (/** @type {any} */ event) => report(event.detail));
    guardListeners(player);
    return player;
  },

  play(player, video, manifest) {
    player
      .attach(video)
      .then(() => player.load(manifest))
      .catch(report);
  },
};

module.exports = library;
