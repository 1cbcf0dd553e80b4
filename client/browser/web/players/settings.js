'use strict';
// Players ignore a setting that they do not know, or only log it. An experiment would then compare nothing.

/** @import { Settings } from '../host.js' */

/** The host knows it by its name, and reports it as a mistake in the experiment. */
class SettingError extends Error {
  /** @override */
  name = 'SettingError';
}

/** @param {unknown} value */
function isTable(value) {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/**
 * Throws at a key that the player's defaults lack, or whose value is of another type than its default.
 * @param {Settings} settings
 * @param {Settings} defaults
 * @param {(path: string) => boolean} isOpen Whether a table may have any keys.
 * @param {string} [prefix]
 */
function checkSettings(settings, defaults, isOpen, prefix = '') {
  for (const [key, value] of Object.entries(settings)) {
    const path = prefix + key;
    if (!(key in defaults)) {
      throw new SettingError(`the player has no setting ${path}${suggest(key, Object.keys(defaults))}`);
    }
    const expected = defaults[key];
    if (isTable(expected) && isTable(value)) {
      if (Object.keys(expected).length > 0 && !isOpen(path)) {
        checkSettings(value, expected, isOpen, path + '.');
      }
    } else if ((typeof expected === 'number' || isTable(expected)) && typeof value !== typeof expected) {
      const kind = isTable(expected) ? 'table' : 'number';
      throw new SettingError(`the setting ${path} takes a ${kind}, not ${JSON.stringify(value)}`);
    } else if (typeof expected === 'boolean' && typeof value === 'string') {
      throw new SettingError(`the setting ${path} takes true or false, not ${JSON.stringify(value)}`);
    }
  }
}

/**
 * Names the key that has the most pairs of letters in common with a wrong one, if that is at least half of them.
 * @param {string} wrong
 * @param {string[]} keys
 */
function suggest(wrong, keys) {
  const pairs = Array.from(wrong.slice(1), (_, i) => wrong.slice(i, i + 2).toLowerCase());
  const likeness = (/** @type {string} */ key) =>
    pairs.filter((pair) => key.toLowerCase().includes(pair)).length / Math.max(pairs.length, key.length - 1);
  const [best] = keys.filter((key) => likeness(key) >= 0.5).sort((a, b) => likeness(b) - likeness(a));
  return best ? `; did you mean ${best}?` : '';
}

exports.SettingError = SettingError;
exports.checkSettings = checkSettings;
