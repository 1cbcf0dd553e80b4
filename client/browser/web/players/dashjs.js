'use strict';

const host = require('../host.js');
const { guard } = require('./guard.js');
const { checkSettings } = require('./settings.js');

/** @type {Record<string, string>} The method by which each type of rule decides. */
const RULE_METHODS = { qualitySwitchRules: 'getSwitchRequest', abandonFragmentRules: 'shouldAbandon' };

/**
 * A rule that throws, lacks a method or returns nothing makes dash.js stop adapting, in silence.
 * @param {any} rule
 * @param {string} name
 * @param {string} method
 */
function guardRule(rule, name, method) {
  const decide = rule[method];
  if (typeof decide !== 'function') {
    throw new Error(`the rule ${name} has no ${method}`);
  }
  rule.getClassName ??= () => name;
  rule[method] = guard((/** @type {unknown} */ rulesContext) => {
    const request = decide.call(rule, rulesContext);
    if (request?.representation === undefined) {
      throw new Error(`the rule ${name} must return a SwitchRequest, with a representation or null`);
    }
    return request;
  });
  return rule;
}

/** @param {host.Player} player */
function guardCustomRules(player) {
  const add = player.addABRCustomRule;
  /** @type {(type: string, name: string, factory: Function) => void} */
  player.addABRCustomRule = (type, name, factory) => {
    if (!Object.hasOwn(RULE_METHODS, type)) {
      throw new Error(`a rule's type is ${Object.keys(RULE_METHODS).join(' or ')}, not ${type}`);
    }
    add.call(player, type, name, (/** @type {object} */ context) => ({
      create: guard(() => guardRule(factory(context).create(), name, RULE_METHODS[type])),
    }));
  };
}

/** @type {host.Library} */
const library = {
  global: 'dashjs',

  create(dashjs, settings) {
    const player = dashjs.MediaPlayer().create();
    checkSettings(settings, player.getSettings(), () => false);
    player.updateSettings(settings);
    player.on(dashjs.MediaPlayer.events.ERROR, (/** @type {any} */ { error }) => {
      const { errors } = dashjs.MediaPlayer;
      host.giveUp(Object.keys(errors).find((key) => errors[key] === error?.code) ?? `${error?.message ?? error}`);
    });
    guardCustomRules(player);
    return player;
  },

  play(player, video, manifest) {
    player.initialize(video, manifest, true);
    player.clearDefaultUTCTimingSources();
  },
};

module.exports = library;
