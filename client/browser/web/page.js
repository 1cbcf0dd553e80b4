'use strict';
// The page: a video element, and a player for it. Go calls prepare after the player's script has run,
// and play after the user's setup script.

require('./limits.js');
const { HTMLVideoElement } = require('./media-element.js');
const start = require('./players/start.js');
const { document } = require('./window.js');

/** @import { Library } from './host.js' */

const video = new HTMLVideoElement(true);
video.autoplay = true;
document.body.appendChild(video);

/**
 * @param {Library} library
 * @param {string} json The settings.
 */
function prepare(library, json) {
  start.prepare(library, video, json);
}

exports.prepare = prepare;
exports.play = start.play;
