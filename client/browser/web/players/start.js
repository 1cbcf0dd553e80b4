'use strict';
// Starts a player. The files of this folder use nothing of the stand-in, so they also run in a real browser.

/** @import { Library, Player } from '../host.js' */

/** @type {(manifest: string) => void} */
let start;

/**
 * Gives the setup script its globals. The player is made at its first use, so that the script can first put
 * into the settings what TOML cannot hold, such as a class.
 * @param {Library} library
 * @param {object} video
 * @param {string} json The settings.
 */
function prepare(library, video, json) {
  const namespace = Reflect.get(globalThis, library.global);
  if (!namespace) {
    throw new Error(`the script does not define ${library.global}; is it a build of another player?`);
  }
  const settings = JSON.parse(json || '{}');
  /** @type {Player} */
  let player;
  const getPlayer = () => (player ??= library.create(namespace, settings, video));
  const getSettings = () => {
    if (player) {
      throw new Error('settings can only be changed before the first use of player');
    }
    return settings;
  };
  const refuse = () => {
    throw new Error('player, settings and video are given to the setup script, which cannot replace them');
  };
  Object.defineProperties(globalThis, {
    player: { get: getPlayer, set: refuse, configurable: true },
    settings: { get: getSettings, set: refuse, configurable: true },
    video: { get: () => video, set: refuse, configurable: true },
  });
  start = (manifest) => library.play(getPlayer(), video, manifest);
}

/** @param {string} manifest */
function play(manifest) {
  start(manifest);
}

exports.prepare = prepare;
exports.play = play;
