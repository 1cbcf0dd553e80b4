// Loads a real player and starts it, with the settings and the setup script that it has in virtual time.

/**
 * @typedef {object} Offer
 * @property {string} name
 * @property {boolean} installed
 * @property {string} install the command that installs it
 * @property {object | null} settings
 * @property {boolean} setup whether the experiment has a setup script for it
 */

/**
 * @typedef {object} Stage
 * @property {HTMLVideoElement} video
 * @property {string} folder the URL of the session's files
 * @property {boolean} cmcd
 * @property {(problem: unknown) => void} complain
 */

/**
 * @typedef {object} Library
 * @property {string} global
 * @property {(namespace: any, settings: object, stage: Stage) => any} create
 * @property {(player: any, stage: Stage) => void} play
 */

/** @type {Record<string, Library>} */
const LIBRARIES = {
  'dash.js': {
    global: 'dashjs',
    create(dashjs, settings, { cmcd, complain }) {
      const player = dashjs.MediaPlayer().create();
      // By default it asks a time server on the internet.
      player.updateSettings({ streaming: { utcSynchronization: { enabled: false }, cmcd: { enabled: cmcd } } });
      player.updateSettings(settings);
      player.on('error', (/** @type {any} */ { error }) => complain(`dash.js: ${error?.message ?? error}`));
      return player;
    },
    play(player, { video, folder }) {
      player.initialize(video, `${folder}manifest.mpd`, true);
      player.clearDefaultUTCTimingSources();
    },
  },

  'hls.js': {
    global: 'Hls',
    create(Hls, settings, { cmcd, complain }) {
      const player = new Hls({ ...(cmcd && { cmcd: {} }), ...settings });
      player.on(Hls.Events.ERROR, (/** @type {string} */ _, /** @type {any} */ event) => {
        if (event.fatal) {
          complain(`hls.js: ${event.details}`);
        }
      });
      return player;
    },
    play(player, { video, folder }) {
      player.loadSource(`${folder}master.m3u8`);
      player.attachMedia(video);
    },
  },

  shaka: {
    global: 'shaka',
    create(shaka, settings, { cmcd, complain }) {
      shaka.polyfill.installAll();
      const player = new shaka.Player();
      // By default it starts from the browser's own guess at the bandwidth, which knows nothing of the emulation.
      player.configure({ abr: { useNetworkInformation: false }, cmcd: { enabled: cmcd } });
      player.configure(settings);
      player.addEventListener('error', (/** @type {any} */ { detail }) => {
        if (detail.severity === shaka.util.Error.Severity.CRITICAL) {
          complain(`Shaka error ${detail.code}`);
        }
      });
      return player;
    },
    play(player, { video, folder, complain }) {
      player
        .attach(video)
        .then(() => player.load(`${folder}manifest.mpd`))
        .catch((/** @type {any} */ error) => complain(`Shaka error ${error.code ?? error}`));
    },
  },
};

/**
 * Runs a classic script, and fails if it throws.
 * @param {string} url
 * @returns {Promise<void>}
 */
function loadScript(url) {
  return new Promise((resolve, reject) => {
    const fail = (/** @type {ErrorEvent} */ event) => reject(new Error(`${url}: ${event.message}`));
    addEventListener('error', fail, { once: true });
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
export async function startPlayer(offer, stage) {
  const library = LIBRARIES[offer.name];
  if (!library) {
    stage.video.onerror = () => stage.complain('This browser cannot play the HLS stream by itself. Choose a player.');
    stage.video.src = `${stage.folder}master.m3u8`;
    return;
  }
  if (!offer.installed) {
    throw new Error(`${offer.name} is not installed. Run this beside the experiment, and reload:\n${offer.install}`);
  }
  await loadScript(`page/${offer.name}/player.js`);
  const settings = offer.settings ?? {};
  /** @type {unknown} */
  let player;
  // The player is made at its first use, so that a setup script can first add to the settings.
  const getPlayer = () => (player ??= library.create(Reflect.get(globalThis, library.global), settings, stage));
  Object.defineProperties(globalThis, {
    player: { get: getPlayer, configurable: true },
    settings: { value: settings, configurable: true },
    video: { value: stage.video, configurable: true },
  });
  if (offer.setup) {
    await loadScript(`page/${offer.name}/setup.js`);
  }
  library.play(getPlayer(), stage);
}
