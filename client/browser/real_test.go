//go:build thorough

package browser

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/client/viewer"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func forEachPlayer(t *testing.T, test func(t *testing.T, name string)) {
	for _, l := range Libraries() {
		t.Run(l.Name, func(t *testing.T) { test(t, l.Name) })
	}
}

// On 4 Mbit/s, any sound player settles on 3 Mbit/s or the level below.
func TestThoroughRealPlayersPlayToTheEndTheSameEachTime(t *testing.T) {
	forEachPlayer(t, func(t *testing.T, name string) {
		play := func() *client.Session {
			tr := realTrial(t, name, 22*time.Second)
			tr.Video = withAudio(tr.Video.Vary(0.1, engine.NewStream(1, 0)))
			return tr.mustPlay(t)
		}
		s := play()
		if s.Ending != client.Finished || s.Played() != 22*time.Second || !strings.ContainsAny(levels(s)[5:], "23") {
			t.Errorf("it ended with %v after %v, at the levels %s", s.Ending, s.Played(), levels(s))
		}
		if again := play(); !reflect.DeepEqual(s.Attempts, again.Attempts) || s.End != again.End {
			t.Error("a second session was different")
		}
	})
}

func TestThoroughOldBuildsAndOtherFormatsPlay(t *testing.T) {
	for _, build := range []struct{ name, script, format string }{
		{"dash.js", "dashjs-oldest/dist/dash.all.min.js", "dash"},
		{"dash.js", "dashjs/dist/legacy/umd/dash.all.min.js", "dash"},
		{"hls.js", "hls.js-oldest/dist/hls.min.js", "hls"},
		{"shaka", "shaka-player-oldest/dist/shaka-player.compiled.js", "dash"},
		{"shaka", "shaka-player-oldest/dist/shaka-player.compiled.js", "hls"},
		{"shaka", "shaka-player/dist/shaka-player.compiled.js", "hls"},
		{"video.js", "video.js-oldest/dist/video.min.js", "hls"},
		{"video.js", "video.js/dist/video.min.js", "dash"},
	} {
		t.Run(build.script+" on "+build.format, func(t *testing.T) {
			source, err := os.ReadFile(testenv.NodeModules(t, build.script))
			testenv.Must(t, err)
			tr := realTrial(t, build.name, 16*time.Second)
			tr.Script, tr.Library.Formats = mustCompile(t, build.name, string(source)), []string{build.format}
			tr.Video = withAudio(tr.Video)
			if s := tr.mustPlay(t); s.Ending != client.Finished || s.Played() != 16*time.Second || s.Stalled() > 0 {
				t.Errorf("it ended with %v after playing %v and stalling %v", s.Ending, s.Played(), s.Stalled())
			}
		})
	}
}

// 4 MB hold 107 s of the lowest level, which hls.js would buffer for ten minutes.
func TestThoroughAQuotaBoundsTheBuffer(t *testing.T) {
	fetched := func(quota origin.Size) origin.Size {
		tr := realTrial(t, "hls.js", 5*time.Minute)
		tr.Settings = `{"abrBandWidthFactor": 0.01, "abrBandWidthUpFactor": 0.01, "maxStarvationDelay": 0, "startLevel": 0}`
		tr.Quota, tr.viewer.Watch = quota, 30*time.Second
		return tr.mustPlay(t).Received
	}
	const quota, played = 8 * 4e6, 30 * 300e3
	if small, usual := fetched(quota), fetched(0); small > 1.2*(quota+played) || small < quota/2 || usual < 2*quota {
		t.Errorf("it fetched %v with the quota, and %v without", small, usual)
	}
}

func TestThoroughSettingsReachRealPlayers(t *testing.T) {
	lowestLevel := map[string]string{
		"dash.js":  `{"streaming": {"abr": {"maxBitrate": {"video": 400}, "initialBitrate": {"video": 300}}}}`,
		"hls.js":   `{"abrBandWidthFactor": 0.01, "abrBandWidthUpFactor": 0.01, "maxStarvationDelay": 0, "startLevel": 0}`,
		"shaka":    `{"restrictions": {"maxBandwidth": 400000, "maxHeight": 1e999}}`,
		"video.js": `{"html5": {"vhs": {"bandwidth": 1, "customPixelRatio": 0.01}}}`,
	}
	forEachPlayer(t, func(t *testing.T, name string) {
		tr := realTrial(t, name, 12*time.Second)
		tr.Settings = lowestLevel[name]
		if s := tr.mustPlay(t); levels(s) != "000" {
			t.Error(levels(s))
		}
	})
}

// These are the callbacks whose errors the players keep to themselves.
func TestThoroughRealPlayersHideNoErrorOfTheSetupScript(t *testing.T) {
	setups := map[string]string{
		"dash.js":  `player.addABRCustomRule('qualitySwitchRules', 'Bad', () => ({create: () => ({getSwitchRequest: bad})}))`,
		"hls.js":   `player.on(Hls.Events.FRAG_LOADED, bad)`,
		"shaka":    `player.addEventListener('adaptation', bad)`,
		"video.js": `player.on('playing', bad)`,
	}
	forEachPlayer(t, func(t *testing.T, name string) {
		tr := realTrial(t, name, 12*time.Second)
		tr.Setup = mustCompile(t, "setup.js", setups[name]+"\nfunction bad() { throw new Error('mine'); }")
		wantAll(t, mustFail(t, tr), "Error: mine", "at bad (setup.js:2:")
	})
}

// The manual's rule holds the lowest level until 6 s are buffered, which takes two segments.
func TestThoroughTheManualsCustomRule(t *testing.T) {
	page, err := os.ReadFile("../../docs/real-players.md")
	testenv.Must(t, err)
	_, rest, _ := strings.Cut(string(page), "```js\n")
	rule, _, _ := strings.Cut(rest, "```")
	tr := realTrial(t, "dash.js", 20*time.Second)
	tr.Settings = `{"streaming": {"buffer": {"fastSwitchEnabled": false}}}`
	without := levels(tr.mustPlay(t))
	tr.Setup = mustCompile(t, "setup.js", rule)
	if with := levels(tr.mustPlay(t)); without[1] == '0' || with[1] != '0' || with[4] == '0' {
		t.Errorf("the levels are %s with the rule, and %s without", with, without)
	}
}

func TestThoroughRealPlayersFailOnADeadLink(t *testing.T) {
	forEachPlayer(t, func(t *testing.T, name string) {
		tr := realTrial(t, name, time.Minute)
		tr.rate = func(now time.Duration) origin.Rate {
			if now < time.Second {
				return 4 * mbps
			}
			return 0.01
		}
		tr.until = 5 * time.Minute
		p := tr.play(t)
		testenv.Must(t, p.Err())
		if s := &p.Record().Session; s.Ending != client.Failed || s.End > 5*time.Minute-time.Second {
			t.Errorf("it ended with %v after stalls of %v", s.Ending, s.Stalled())
		}
		t.Log(p.Notes())
	})
}

func TestThoroughRealPlayersPauseAndSeek(t *testing.T) {
	forEachPlayer(t, func(t *testing.T, name string) {
		tr := realTrial(t, name, 5*time.Minute)
		tr.Video, tr.viewer.Watch = withAudio(tr.Video), 20*time.Second
		tr.viewer.Actions = viewer.Habits{Listed: []viewer.Action{
			{After: 5 * time.Second, Pause: 7 * time.Second}, {After: 10 * time.Second, Seek: 200 * time.Second}, {After: 15 * time.Second, Seek: 0},
		}}.Actions()
		s := tr.mustPlay(t)
		near(t, "paused", s.Time(client.Paused), 7)
		near(t, "played", s.Played(), 20)
		var shown []int
		for segment := range s.Shown() {
			shown = append(shown, segment.Index)
		}
		if s.Seeks != 2 || s.Time(client.Seeking) == 0 || !slices.Equal(shown, []int{0, 1, 2, 50, 51, 0, 1}) {
			t.Errorf("it showed %v in %+v", shown, s.Spans)
		}
	})
}
