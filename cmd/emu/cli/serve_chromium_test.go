//go:build thorough

package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/chromium"
	"dashemu/internal/testenv"
)

var realPlayers = []string{"dash.js", "hls.js", "shaka"}

// untilThePageEnds gives what the page shows once the video has ended, a problem has come up or a minute has passed.
const untilThePageEnds = `new Promise((resolve) => setInterval(() => {
	const text = (id) => document.getElementById(id)?.textContent;
	const video = document.querySelector('video');
	// Shaka may jump to the first frame before the video starts, so a position above 0 does not show that it has played.
	const stopped = video?.paused && video.played.length > 0;
	if (video?.ended || stopped || text('problem') || performance.now() > 60000) {
		// The third answer of the server from now has a report that was made after now.
		window.answers ??= (new MutationObserver(() => window.answers++).observe(document.getElementById('buffer'), { childList: true }), 0);
		if (window.answers < 3 && !text('problem')) return;
		resolve({
			problem: text('problem'), capacity: text('capacity'), level: text('level'), position: video.currentTime,
			height: video.videoHeight, frames: video.getVideoPlaybackQuality().totalVideoFrames,
			sound: video.webkitAudioDecodedByteCount,
		});
	}
}, 100))`

type pageEnd struct {
	Problem, Capacity, Level string
	Position                 float64
	Height, Frames, Sound    int
}

func playPage(tab *chromium.Tab, url string) (end pageEnd) {
	tab.Open(url, "")
	tab.Evaluate(untilThePageEnds, &end)
	return end
}

func TestThoroughThePagePlaysInChromium(t *testing.T) {
	const experiment = `
catalog = { bitrates = ["100kbps", "400kbps"], segment = "1s", length = "4s", vbr = 0.3, audio = "32kbps" }
access = { rate = "8Mbps", latency = "20ms" }`
	file := writeExperiment(t, t.TempDir(), experiment)
	url, stop := startServing(t, file, "--modules", testenv.NodeModules(t), "--format=json")
	tab := chromium.Start(t)
	for _, player := range realPlayers {
		end := playPage(tab, url+"?cmcd&player="+player)
		// Which level a player ends at depends on the host's load, but the page and the picture must agree.
		level := map[int]string{36: "0: 0.10 Mbit/s", 54: "1: 0.40 Mbit/s"}[end.Height]
		if end.Problem != "" || end.Position < 3.9 || end.Frames == 0 || end.Sound == 0 ||
			end.Capacity != fmt.Sprintf("%.2f Mbit/s", 8*1448/1500.0) || level == "" || end.Level != level {
			t.Errorf("%s: %+v", player, end)
		}
	}
	stdout, stderr := stop()
	sessions := servedSessions(t, stdout)
	if len(sessions) != len(realPlayers) {
		t.Fatal(stdout)
	}
	for i, s := range sessions {
		if !strings.HasPrefix(s.Name, realPlayers[i]) || s.Playback.Segments != 4 ||
			s.SID == "" || !strings.Contains(stderr, `sid="`+s.SID) {
			t.Errorf("%+v", s)
		}
	}
}

func TestThoroughThePagePlaysRealMedia(t *testing.T) {
	file := packageVideo(t, "master.m3u8", "manifest", lateHLSMuxer)
	url, _ := startServing(t, file, "--modules", testenv.NodeModules(t))
	tab := chromium.Start(t)
	for _, player := range realPlayers {
		// Real sound may outlast the pictures, and dash.js then may end by seeking back half a second.
		if end := playPage(tab, url+"?player="+player); end.Problem != "" || end.Position < 2.4 || end.Sound == 0 {
			t.Errorf("%s: %+v", player, end)
		}
	}
}

// A player of HLS counts its time from its first playlist, which begins 100 s into this event.
func TestThoroughThePageShowsTheLatency(t *testing.T) {
	const afterSomeSeconds = `new Promise((resolve) => setInterval(() => {
		const text = (id) => document.getElementById(id)?.textContent, played = document.querySelector('video')?.played;
		if (text('problem') || performance.now() > 60000 || played?.length && played.end(played.length - 1) - played.start(played.length - 1) > 2) {
			resolve(text('problem') || text('latency'));
		}
	}, 100))`
	url, stop := startServing(t, "--alone", "--modules", testenv.NodeModules(t), "--format=json", writeExperiment(t, t.TempDir(), `
catalog = { bitrates = ["200kbps"], segment = "2s", chunk = "500ms", live = true }
access.rate = "8Mbps"
clients.target_latency = "4s"`))
	tab := chromium.Start(t)
	for _, player := range []string{"dash.js", "hls.js"} {
		var shown string
		var latency float64
		tab.Open(url+"?player="+player, "")
		tab.Evaluate(afterSomeSeconds, &shown)
		if _, err := fmt.Sscanf(shown, "%f s", &latency); err != nil || latency < 3 || latency > 12 {
			t.Errorf("%s: the page shows %q", player, shown)
		}
	}
	stdout, _ := stop()
	for _, s := range servedSessions(t, stdout) {
		if s.Playback.Latency < 3 || s.Playback.Latency > 12 {
			t.Errorf("%s: %+v", s.Name, s.Playback)
		}
	}
}

func TestThoroughThePageTakesTheExperimentsPlayer(t *testing.T) {
	dir := t.TempDir()
	script := testenv.NodeModules(t, "hls.js", "dist", "hls.min.js")
	setup := "settings.cmcd = { contentId: 'from level ' + settings.startLevel };"
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "setup.js"), []byte(setup), 0o600))
	url, stop := startServing(t, "--alone", writeExperiment(t, dir, servedExperiment+`
clients.player = { name = "hls.js", script = '`+script+`', setup = "setup.js", settings.startLevel = 1 }`))
	end := playPage(chromium.Start(t), url)
	_, log := stop()
	if end.Problem != "" || !strings.Contains(log, "v1/1.m4s") || !strings.Contains(log, `cid="from level 1"`) {
		t.Errorf("%+v after\n%s", end, log)
	}
}

func TestThoroughThePageSaysHowToInstallAPlayer(t *testing.T) {
	url, _ := startServing(t, writeExperiment(t, t.TempDir(), servedExperiment))
	end := playPage(chromium.Start(t), url+"?player=shaka")
	if !strings.Contains(end.Problem, "npm install shaka-player") {
		t.Errorf("%+v", end)
	}
}

// viewing pauses in a stall, seeks back to a level that was left, plays to the end and seeks back again. It
// waits for what the page shows rather than for times, and gives that at each step.
const viewing = `(async () => {
	const text = (id) => document.getElementById(id)?.textContent;
	const until = async (holds) => {
		while (!holds()) {
			if (text('problem') || performance.now() > 180000) throw new Error(holds + ' never held: ' + document.body.innerText);
			await new Promise((resolve) => setTimeout(resolve, 20));
		}
	};
	await until(() => text('session'));
	const video = document.querySelector('video');
	// Each answer of the server is drawn, and the third from now has a report that was made after now.
	let drawn = 0;
	new MutationObserver(() => drawn++).observe(document.getElementById('buffer'), { childList: true });
	const settle = async () => { const from = drawn; await until(() => drawn >= from + 3); };
	const seen = { levels: [], heights: [] };
	const look = async () => { await settle(); seen.levels.push(text('level')); seen.heights.push(video.videoHeight); };

	await until(() => video.currentTime > 1 && video.readyState < 3 && /^[1-9]/.test(text('stalls')));
	video.pause();
	await settle();
	seen.atPause = text('stalls');
	await settle();
	seen.afterPause = text('stalls');
	hls.resumeBuffering();
	await until(() => video.buffered.end(video.buffered.length - 1) > 5.9);
	video.play();
	await until(() => video.ended);
	await look();
	video.currentTime = 0.5;
	await until(() => !video.seeking);
	await look();
	return { ...seen, stalls: text('stalls'), startup: text('startup') };
})()`

func TestThoroughTheSummaryAgreesWithThePage(t *testing.T) {
	dir := t.TempDir()
	// The first segment is at level 0. The player then loads nothing until it is told to, and the rest at level 1.
	setup := `settings.startLevel = 0; settings.testBandwidth = false;
		const load = Hls.prototype.loadSource;
		Hls.prototype.loadSource = function (url) {
			window.hls = this;
			this.once(Hls.Events.FRAG_LOADED, () => { this.pauseBuffering(); this.loadLevel = 1; });
			load.call(this, url);
		};`
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "setup.js"), []byte(setup), 0o600))
	testenv.Must(t, os.Symlink(testenv.NodeModules(t), filepath.Join(dir, "node_modules")))
	url, stop := startServing(t, "--alone", "--format=json", writeExperiment(t, dir, `
catalog = { bitrates = ["100kbps", "400kbps"], segment = "2s", length = "6s" }
access.rate = "8Mbps"
clients.player = { name = "hls.js", setup = "setup.js" }`))
	tab := chromium.Start(t)
	tab.Open(url, "")
	var seen struct {
		AtPause, AfterPause, Stalls, Startup string
		Levels                               []string
		Heights                              []int
	}
	tab.Evaluate(viewing, &seen)
	if seen.AtPause != seen.AfterPause {
		t.Errorf("during the pause, the stalls went from %q to %q", seen.AtPause, seen.AfterPause)
	}
	if fmt.Sprint(seen.Heights, seen.Levels) != "[54 36] [1: 0.40 Mbit/s 0: 0.10 Mbit/s]" {
		t.Errorf("at the end and after the seek back, the heights were %v and the levels %q", seen.Heights, seen.Levels)
	}

	var chosen string
	tab.Evaluate(`new Promise((resolve) => {
		navigation.onnavigate = (event) => { event.preventDefault(); resolve(new URL(event.destination.url).search); };
		const menu = document.getElementById('player');
		menu.value = 'shaka';
		menu.dispatchEvent(new Event('change', { bubbles: true }));
	})`, &chosen)
	if chosen != "?player=shaka" {
		t.Errorf("choosing a player leads to %q", chosen)
	}

	stdout, _ := stop()
	got := servedSessions(t, stdout)[0].Playback
	if !got.Reported || got.Seeks != 1 || got.Paused == 0 || got.Segments != 3 ||
		fmt.Sprintf("%d, %.1f s", got.Stalls, got.Stalled) != seen.Stalls || fmt.Sprintf("%.2f s", got.Startup) != seen.Startup {
		t.Errorf("the page showed %+v, and the summary has %+v", seen, got)
	}
}
