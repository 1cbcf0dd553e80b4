// Plays the video with the player that the query names, and follows it.

import { NATIVE, startPlayer } from './players.js';
import { draw, SPAN } from './plot.js';

/**
 * @typedef {object} About
 * @property {string} title
 * @property {import('./players.js').Offer[]} players
 */

const SAMPLE_INTERVAL_MS = 250;

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const video = /** @type {HTMLVideoElement} */ (element('video'));

/**
 * @param {string} id
 * @param {string} text
 */
function show(id, text) {
  element(id).textContent = text;
}

/**
 * Fetches through a frame. The page's own Resource Timing buffer holds only 250 entries, and dash.js measures by them.
 * @param {string} url
 * @param {object} [report] to post
 */
async function getJSON(url, report) {
  const post = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(report) };
  const response = await frames[0].fetch(new URL(url, location.href).href, report && post).catch(() => {
    throw new Error('The server has stopped.');
  });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response.json();
}

/** The seconds of media that are buffered ahead of the position. */
function bufferedAhead() {
  const { buffered, currentTime } = video;
  for (let i = 0; i < buffered.length; i++) {
    if (buffered.start(i) <= currentTime + 0.2 && currentTime <= buffered.end(i)) {
      return buffered.end(i) - currentTime;
    }
  }
  return 0;
}

/**
 * @typedef {object} Change The state of the video element from a time on.
 * @property {number} at_s
 * @property {number} position_s
 * @property {number} rate 0 while it waits for media. Shaka and dash.js may also hold playback by a rate of 0
 * @property {boolean} paused
 * @property {boolean} sought
 */

/** Notes each change of the video element's playback. The server works out the startup and the stalls from them. */
class Playback {
  began = performance.now();
  started = false;
  /** @type {Change[]} */
  changes = [];

  constructor() {
    for (const type of ['playing', 'waiting', 'canplay', 'seeking', 'seeked', 'pause', 'play', 'ratechange', 'ended']) {
      video.addEventListener(type, () => this.note(type));
    }
  }

  now() {
    return (performance.now() - this.began) / 1000;
  }

  /** @param {string} event */
  note(event) {
    this.started ||= event === 'playing';
    // After a seek, a busy Chromium may say `waiting` when it can already play.
    const waits = event === 'seeking' || video.seeking || video.readyState < video.HAVE_FUTURE_DATA;
    if (this.started) {
      this.changes.push({
        at_s: this.now(),
        position_s: video.currentTime,
        rate: waits ? 0 : video.playbackRate,
        paused: video.paused || video.ended,
        sought: event === 'seeking',
      });
    }
  }
}

/**
 * Reports to the server, and shows what it answers, for as long as the page is open.
 * @param {string} folder the session's
 */
async function follow(folder) {
  const playback = new Playback();
  /** @type {import('./plot.js').Sample[]} */
  let samples = [];
  let first = 0;
  let stalled = 0;
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, SAMPLE_INTERVAL_MS));
    const status = await getJSON(`${folder}status.json`, { now_s: playback.now(), first, changes: playback.changes.slice(first) });
    first = status.changes;
    const sample = {
      time: status.time_s,
      capacity: status.capacity_kbps / 1000,
      bitrate: status.level < 0 ? NaN : status.bitrate_kbps / 1000,
      buffer: bufferedAhead(),
      stalled: status.playback?.stall_s > stalled,
    };
    stalled = status.playback?.stall_s ?? 0;
    samples = [...samples.filter(({ time }) => time > sample.time - SPAN), sample];
    draw(/** @type {HTMLCanvasElement} */ (element('plot')), samples);
    show('capacity', `${sample.capacity.toFixed(2)} Mbit/s`);
    show('buffer', `${sample.buffer.toFixed(1)} s`);
    if (status.playback) {
      show('level', `${status.level}: ${sample.bitrate.toFixed(2)} Mbit/s`);
      show('startup', `${status.playback.startup_s.toFixed(2)} s`);
      show('stalls', `${status.playback.stalls}, ${stalled.toFixed(1)} s`);
    }
    if (status.latency_s) {
      element('live').hidden = element('latency').hidden = false;
      show('latency', `${status.latency_s.toFixed(2)} s`);
    }
  }
}

/** @param {unknown} problem */
function complain(problem) {
  show('problem', problem instanceof Error ? problem.message : String(problem));
}

async function main() {
  /** @type {About} */
  const about = await getJSON('page/about.json');
  document.title = `${about.title} – emu serve`;
  show('title', about.title);

  const query = new URLSearchParams(location.search);
  const offers = [...about.players, NATIVE];
  const name = query.get('player') ?? offers.find((offer) => offer.installed)?.name;
  for (const offer of offers) {
    const label = offer === NATIVE ? "the browser's own (HLS)" : offer.name;
    const note = offer.installed ? '' : ' (not installed)';
    element('player').append(new Option(label + note, offer.name, false, offer.name === name));
  }
  /** @type {HTMLInputElement} */ (element('cmcd')).checked = query.has('cmcd');
  document.forms[0].onchange = () => document.forms[0].submit();
  const offer = offers.find((candidate) => candidate.name === name);
  if (!offer) {
    throw new Error(`There is no player called ${name}.`);
  }

  const session = `${offer.name}-${Math.random().toString(36).slice(2, 7)}`;
  show('session', session);
  const folder = new URL(`s/${session}/`, location.href).href;
  await startPlayer(offer, { video, folder, cmcd: query.has('cmcd'), complain });
  await follow(folder);
}

main().catch(complain);
