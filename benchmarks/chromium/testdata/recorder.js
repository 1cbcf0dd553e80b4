// Runs in emu serve's page before its own scripts, and records how long the browser takes over things.

(() => {
  /** @type {Record<string, number[]>} times in milliseconds */
  const lags = { append: [], decoding_info: [], worker: [], first_frame: [], buffer_at_stall: [] };
  /** @type {number | undefined} */
  let firstAppend;

  const { appendBuffer } = SourceBuffer.prototype;
  SourceBuffer.prototype.appendBuffer = function (data) {
    const began = performance.now();
    const largerThanAnInit = data.byteLength > 4000;
    if (largerThanAnInit) {
      firstAppend ??= began;
      this.addEventListener('update', () => lags.append.push(performance.now() - began), { once: true });
    }
    appendBuffer.call(this, data);
  };

  const { decodingInfo } = MediaCapabilities.prototype;
  MediaCapabilities.prototype.decodingInfo = async function (configuration) {
    const began = performance.now();
    const info = await decodingInfo.call(this, configuration);
    lags.decoding_info[0] ??= performance.now() - began;
    return info;
  };

  window.Worker = class extends Worker {
    /** @param {ConstructorParameters<typeof Worker>} args */
    constructor(...args) {
      super(...args);
      const began = performance.now();
      this.addEventListener('message', () => (lags.worker[0] ??= performance.now() - began), { once: true });
    }
  };

  /**
   * Resolves once so long has passed since the player asked for the manifest.
   * @param {number} horizon in seconds
   */
  async function record(horizon) {
    while (document.readyState === 'loading') {
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    const video = /** @type {HTMLVideoElement} */ (document.querySelector('video'));
    // Without a GPU, drawing is most of the browser's work.
    video.style.width = '160px';
    video.controls = false;
    document.querySelector('canvas')?.style.setProperty('height', '1px');
    video.addEventListener('playing', () => (lags.first_frame[0] ??= performance.now() - (firstAppend ?? 0)));
    video.addEventListener('waiting', () => {
      const { buffered, currentTime } = video;
      if (currentTime > 0 && buffered.length > 0) {
        lags.buffer_at_stall.push(1000 * (buffered.end(buffered.length - 1) - currentTime));
      }
    });
    /** @type {number | undefined} */
    let start;
    for (let time = 0; time < horizon; ) {
      await new Promise((resolve) => setTimeout(resolve, 100));
      start ??= performance.getEntriesByType('resource').find(({ name }) => /\.(mpd|m3u8)/.test(name))?.startTime;
      time = (performance.now() - (start ?? 0)) / 1000;
    }
    return { lags, problem: document.getElementById('problem')?.textContent };
  }

  Object.assign(window, { record });
})();
