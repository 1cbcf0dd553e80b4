'use strict';

const host = require('../host.js');
const { checkSettings } = require('./settings.js');

// The options of its streaming engine, which it takes under html5.vhs. It lists them nowhere at run time.
const ENGINE_OPTIONS = `allowSeeksWithinUnsafeLiveWindow bandwidth bufferBasedABR cacheEncryptionKeys captionServices
  customPixelRatio customTagMappers customTagParsers enableLowInitialPlaylist exactManifestTimings experimentalUseMMS
  initialPlaylistSelector leastPixelDiffSelector limitRenditionByPlayerDimensions liveRangeSafeTimeDelta llhls
  maxPlaylistRetries overrideNative parse708captions playlistExclusionDuration playlistSelector useBandwidthFromLocalStorage
  useCueTags useDevicePixelRatio useDtsForTimestampOffset useForcedSubtitles useNetworkInformationApi usePlayerObjectFit
  withCredentials`.split(/\s+/);

/** @type {host.Library} */
const library = {
  global: 'videojs',

  create(videojs, settings, video) {
    const engine = Object.fromEntries(ENGINE_OPTIONS.map((name) => [name, undefined]));
    checkSettings(settings.html5?.vhs ?? {}, engine, () => false, 'html5.vhs.');
    // By default it starts from the browser's own guess at the bandwidth, and builds controls that nobody would see.
    const ours = { autoplay: true, children: ['mediaLoader'], html5: { vhs: { useNetworkInformationApi: false } } };
    // It catches what its listeners throw, and only logs it.
    const { error } = videojs.log;
    videojs.log.error = (/** @type {unknown[]} */ ...args) => (args[0] instanceof Error ? host.fail(args[0]) : error(...args));
    const player = videojs(video, videojs.obj.merge(ours, settings));
    player.on('error', () => host.giveUp(player.error()?.message));
    return player;
  },

  play(player, _video, manifest) {
    player.src({ src: manifest, type: manifest.endsWith('.mpd') ? 'application/dash+xml' : 'application/x-mpegURL' });
  },
};

module.exports = library;
