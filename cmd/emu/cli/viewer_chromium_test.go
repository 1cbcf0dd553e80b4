//go:build thorough

package cli

import (
	"os"
	"path/filepath"
	"testing"

	"dashemu/experiments"
	"dashemu/internal/chromium"
	"dashemu/internal/testenv"
)

// pauseAndSeek pauses for 2 s, and later seeks far beyond the buffer. It times both by the video element's own events.
const pauseAndSeek = `
const seen = { paused: 0, seeking: 0, seeks: 0, stalls: 0 };
const now = () => performance.now() / 1000;
const once = (event) => new Promise((resolve) => video.addEventListener(event, resolve, { once: true }));
const reached = async (position) => { while (video.currentTime < position) await once('timeupdate'); };
window.viewing = (async () => {
  await reached(1);
  video.addEventListener('waiting', async () => {
    const [began, seeking] = [now(), video.seeking];
    await once('playing');
    // A busy Chromium often waits once more after a seek, for less than a millisecond.
    seen.stalls += !seeking && now() - began > 0.2 ? 1 : 0;
  });
  video.pause();
  seen.paused = -now();
  await new Promise((resolve) => setTimeout(resolve, 2000));
  video.play();
  seen.paused += now();
  await reached(2.5);
  video.addEventListener('seeked', () => seen.seeks++);
  video.currentTime = 116;
  seen.seeking = -now();
  await reached(116.5);
  seen.seeking += now() - (video.currentTime - 116);
  await reached(119);
  return seen;
})();`

// A segment takes a second to arrive, so the network and not the host decides the wait after the seek.
func TestThoroughThePagesPauseAndSeekAreScoredAsChromiumPlaysThem(t *testing.T) {
	tab := chromium.Start(t)
	for _, player := range realPlayers {
		dir := t.TempDir()
		testenv.Must(t, os.WriteFile(filepath.Join(dir, "setup.js"), []byte(pauseAndSeek), 0o600))
		testenv.Must(t, os.Symlink(testenv.NodeModules(t), filepath.Join(dir, "node_modules")))
		file := writeExperiment(t, dir, `
runs = 3
catalog = { bitrates = ["400kbps"], segment = "4s", length = "2m" }
access = { rate = "1.6Mbps", latency = "20ms" }
clients.player = { name = "`+player+`", setup = "setup.js" }`)
		url, stop := startServing(t, "--alone", file)
		var seen struct{ Paused, Seeking, Seeks, Stalls float64 }
		tab.Open(url, "")
		tab.Evaluate("new Promise((resolve) => setInterval(() => window.viewing?.then(resolve), 100))", &seen)
		stop()

		e, err := experiments.Load(file, experiments.Options{})
		testenv.Must(t, err)
		summary, err := e.Run(t.Context(), experiments.RunOptions{})
		testenv.Must(t, err)
		ours := summary.Points[0].Metrics
		t.Logf("%s: Chromium %+v; emu waits %.2f s", player, seen, ours["seek_s"].Mean)
		testenv.Near(t, player+": paused_s", ours["paused_s"].Mean, seen.Paused, 0.5)
		testenv.Near(t, player+": seek_s", ours["seek_s"].Mean, seen.Seeking, 0.6)
		testenv.Near(t, player+": seeks", ours["seeks"].Mean, seen.Seeks, 0)
		testenv.Near(t, player+": stalls", ours["stalls"].Mean, seen.Stalls, 0)
	}
}
