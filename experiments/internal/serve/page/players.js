// Loads a real player and starts it, with the same code, settings and setup script as in virtual time.

/**
 * @typedef {object} Offer
 * @property {string} name
 * @property {boolean} installed
 * @property {string} install the command that installs it
 * @property {string} manifest the file at which it starts
 * @property {string} settings as JSON
 * @property {boolean} setup whether the experiment has a setup script for it
 */

/**
 * @typedef {object} Stage
 * @property {HTMLVideoElement} video
 * @property {string} folder the URL of the session's files
 * @property {boolean} cmcd
 * @property {(problem: unknown) => void} complain
 */

/** @type {Offer} The browser's own player. */
export const NATIVE = { name: 'native', installed: true, install: '', manifest: 'master.m3u8', settings: '', setup: false };

/** @type {Record<string, (settings: any) => void>} */
const ENABLE_CMCD = {
  'dash.js'(settings) {
    settings.streaming ??= {};
    settings.streaming.cmcd = { ...settings.streaming.cmcd, enabled: true };
  },
  'hls.js'(settings) {
    settings.cmcd ??= {};
  },
  shaka(settings) {
    settings.cmcd = { ...settings.cmcd, enabled: true };
  },
};

/**
 * Runs a classic script, and fails if it throws.
 * @param {string} url
 * @returns {Promise<void>}
 */
function loadScript(url) {
  return new Promise((resolve, reject) => {
    addEventListener('error', (event) => reject(new Error(`${url}: ${event.message}`)), { once: true });
    const script = document.createElement('script');
    script.src = url;
    script.onload = () => resolve();
    script.onerror = () => reject(new Error(`${url} could not be loaded.`));
    document.head.append(script);
  });
}

/**
 * @param {Offer} offer
 * @param {Stage} stage
 */
export async function startPlayer(offer, { video, folder, cmcd, complain }) {
  if (offer === NATIVE) {
    video.onerror = () => complain('This browser cannot play the HLS stream by itself. Choose a player.');
    video.src = folder + offer.manifest;
    return;
  }
  if (!offer.installed) {
    throw new Error(`${offer.name} is not installed. Run this beside the experiment, and reload:\n${offer.install}`);
  }
  addEventListener('emuerror', (event) => complain(`${offer.name}: ${/** @type {CustomEvent} */ (event).detail}`));
  await loadScript(`page/${offer.name}/player.js`);
  await loadScript(`page/${offer.name}/driver.js`);
  const driver = Reflect.get(window, 'emuPage');
  driver.prepare(video, offer.settings);
  if (cmcd) {
    ENABLE_CMCD[offer.name]?.(Reflect.get(window, 'settings'));
  }
  if (offer.setup) {
    await loadScript(`page/${offer.name}/setup.js`);
  }
  driver.play(folder + offer.manifest);
}
