// Plays the video with the player that the query names, and follows it.

import { NATIVE, startPlayer } from './players.js';
import { draw, SPAN } from './plot.js';

/**
 * @typedef {object} About
 * @property {string} title
 * @property {number[]} ladder_kbps
 * @property {number[]} starts_s of each segment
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
 */
async function getJSON(url) {
  const response = await frames[0].fetch(new URL(url, location.href).href);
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

/** Measures the startup delay and the stalls from the video element's events. */
class Stalls {
  began = performance.now();
  /** @type {number | undefined} in seconds */
  startup;
  count = 0;
  /** @type {number | undefined} when the present stall began */
  since;
  endedMs = 0;

  constructor() {
    video.addEventListener('playing', () => {
      this.startup ??= (performance.now() - this.began) / 1000;
      this.end();
    });
    video.addEventListener('ended', () => this.end());
    video.addEventListener('waiting', () => this.begin());
    // Shaka and dash.js may hold playback by setting its rate to 0.
    video.addEventListener('ratechange', () => {
      if (video.playbackRate === 0) {
        this.begin();
      } else if (video.readyState >= video.HAVE_FUTURE_DATA) {
        this.end();
      }
    });
  }

  begin() {
    if (this.startup !== undefined && this.since === undefined && !video.seeking && !video.ended) {
      this.since = performance.now();
      this.count++;
    }
  }

  end() {
    if (video.playbackRate > 0 || video.ended) {
      this.endedMs = this.seconds() * 1000;
      this.since = undefined;
    }
  }

  seconds() {
    return (this.endedMs + (this.since === undefined ? 0 : performance.now() - this.since)) / 1000;
  }
}

/**
 * Updates the figures and the plot until the video ends.
 * @param {About} about
 * @param {string} folder the session's
 */
async function follow(about, folder) {
  const stalls = new Stalls();
  /** @type {import('./plot.js').Sample[]} */
  let samples = [];
  let segment = -1;
  let level = -1;
  while (!video.ended) {
    await new Promise((resolve) => setTimeout(resolve, SAMPLE_INTERVAL_MS));
    const playing = about.starts_s.findLastIndex((start) => start <= video.currentTime);
    const status = await getJSON(`${folder}status.json?segment=${playing}`);
    // A version that arrives once a segment is playing is not shown.
    if (playing !== segment && status.level >= 0 && stalls.startup !== undefined) {
      segment = playing;
      level = status.level;
    }
    const sample = {
      time: status.time_s,
      capacity: status.capacity_kbps / 1000,
      bitrate: about.ladder_kbps[level] / 1000,
      buffer: bufferedAhead(),
      stalled: stalls.since !== undefined,
    };
    samples = [...samples.filter(({ time }) => time > sample.time - SPAN), sample];
    draw(/** @type {HTMLCanvasElement} */ (element('plot')), samples);
    show('capacity', `${sample.capacity.toFixed(2)} Mbit/s`);
    show('buffer', `${sample.buffer.toFixed(1)} s`);
    if (stalls.startup !== undefined && level >= 0) {
      show('level', `${level}: ${sample.bitrate.toFixed(2)} Mbit/s`);
      show('startup', `${stalls.startup.toFixed(2)} s`);
      show('stalls', `${stalls.count}, ${stalls.seconds().toFixed(1)} s`);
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
  const offer = offers.find((candidate) => candidate.name === name);
  if (!offer) {
    throw new Error(`There is no player called ${name}.`);
  }

  const session = `${offer.name}-${Math.random().toString(36).slice(2, 7)}`;
  show('session', session);
  const folder = new URL(`s/${session}/`, location.href).href;
  await startPlayer(offer, { video, folder, cmcd: query.has('cmcd'), complain });
  await follow(about, folder).catch(() => complain('The server has stopped.'));
}

main().catch(complain);
