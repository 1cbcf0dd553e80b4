package experiments

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"dashemu/engine"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
)

// mixedWorld adds to randomWorld what other tests try apart: a live stream, a parent, expiry, cold caches, sectors and NR,
// other apps, and a manifest's own packaging. Given a real player, one more client runs that.
func mixedWorld(t *testing.T, seed int, player string) string {
	random := engine.NewStream(13, seed)
	one := func(options ...string) string { return options[random.IntN(len(options))] + "\n" }
	text := randomWorld(seed)
	if player != "" {
		text = regexp.MustCompile(`(?m)^(serve|placement|requests|abr = "planned").*$`).ReplaceAllString(text, "")
	}
	if random.IntN(2) == 0 {
		text = madeLive(text, seed)
	}
	if kind := random.IntN(8); kind < 3 {
		manifest := fmt.Sprintf("manifest = %q\n", packagedStream(t, kind))
		text = regexp.MustCompile(`(?m)^(bitrates|segment|vbr|length = '31s').*\n`).ReplaceAllString(text, "")
		text = strings.Replace(text, "[catalog]\n", "[catalog]\n"+manifest, 1)
	}
	count := regexp.MustCompile(`(?m)^count = \d+\n`).FindString(text)
	text = strings.NewReplacer(
		count, "",
		"[edge]\n", "[edge]\n"+one("", "", `start = "cold"`)+one("", "", `ttl = "7s"`),
		"[radio]\n", "[radio]\n"+one("", "", `standard = "nr"`, `link = "shannon"`)+one("", "layers = 2"),
		"cells = 3\n", one("cells = 3", "sites = 2\nsectors = 3\nwrap = true"),
	).Replace(text)
	text += one("", randomParent(seed)) + "[[clients.group]]\n" + count +
		one("", "[[clients.group]]\n"+one(`downloads = { size = "300kB", every = "2s" }`, `downloads = { size = "9kB", every = "300ms" }`)) +
		one("", "", "[[clients.group]]\n"+one(`abr = "like-hls.js"`, `abr = "like-shaka"`, `abr = "like-dash.js"`)+"requests = 'single'")
	if player != "" {
		text += "[[clients.group]]\nplayer = " + player
	}
	return text
}

// packagedStream writes a stream with an advert in its middle. Its kinds are HLS in MPEG-TS, HLS in byte ranges, and
// an MPD whose advert has a ladder of its own.
func packagedStream(t *testing.T, kind int) string {
	dir, master, mpd := t.TempDir(), "#EXTM3U\n", `<MPD mediaPresentationDuration="PT30S">`
	for _, kbps := range []int{1000, 500, 3000} {
		head, segment := "", fmt.Sprintf("#EXT-X-BITRATE:%d\n#EXTINF:2,\na.ts\n", kbps)
		if kind == 1 {
			head = "#EXT-X-MAP:URI=\"a.mp4\",BYTERANGE=\"900@0\"\n"
			segment = fmt.Sprintf("#EXTINF:2,\n#EXT-X-BYTERANGE:%d\na.mp4\n", kbps*250)
		}
		stretch := strings.Repeat(segment, 5)
		writeFile(t, "#EXTM3U\n"+head+strings.Repeat(stretch+"#EXT-X-DISCONTINUITY\n", 2)+stretch+"#EXT-X-ENDLIST\n", dir, fmt.Sprint(kbps, ".m3u8"))
		master += fmt.Sprintf("#EXT-X-STREAM-INF:BANDWIDTH=%d000\n%[1]d.m3u8\n", kbps)
	}
	if kind < 2 {
		return writeFile(t, master, dir, "master.m3u8")
	}
	for _, ladder := range [][]int{{500, 1000, 3000}, {600, 800, 2000, 2500}, {500, 1000, 3000}} {
		mpd += `<Period duration="PT10S"><AdaptationSet mimeType="video/mp4"><SegmentTemplate duration="2"/>`
		for _, kbps := range ladder {
			mpd += fmt.Sprintf(`<Representation id="%d" bandwidth="%[1]d000"/>`, kbps)
		}
		mpd += `</AdaptationSet></Period>`
	}
	return writeFile(t, mpd+"</MPD>", dir, "stream.mpd")
}

func TestWorldsThatMixEveryFeatureKeepTheirAccounts(t *testing.T) {
	t.Parallel()
	worlds := 150
	if testenv.Thorough() {
		worlds = 1000
	}
	auditMixedWorlds(t, worlds, func(int) string { return "" })
}

func auditMixedWorlds(t *testing.T, worlds int, player func(seed int) string) {
	played := 0
	for seed := range worlds {
		text := mixedWorld(t, seed, player(seed))
		e, err := Parse("e", text, Options{})
		if err != nil && regexp.MustCompile(`edge.placement: |no level fits|live stream`).MatchString(err.Error()) {
			continue
		}
		var record *world.Record
		if err == nil {
			record, err = world.RunInDetail(t.Context(), e.loaded.Points[0].World, 1, seed)
		}
		if err != nil {
			t.Errorf("world %d: %v\n%s", seed, err, text)
			continue
		}
		faults := append(audit(record), auditSessionMetrics(record)...)
		if record.Parent != nil {
			faults = append(faults, auditParent(record)...)
		}
		if len(faults) > 0 {
			t.Errorf("world %d: %s\n%s", seed, strings.Join(faults, "; "), text)
		}
		played++
	}
	if t.Logf("%d of %d worlds were played", played, worlds); played < worlds/2 {
		t.Error("too many were refused")
	}
}

// auditSessionMetrics holds each session's metrics to their ranges, and to the sums that the manual states.
func auditSessionMetrics(r *world.Record) (faults []string) {
	for i, measured := range metrics.Measure(r).Sessions {
		s := &r.Sessions[i]
		value := func(name string) float64 { return measured.Values[metrics.Index(name)] }
		within := func(what string, v, low, high float64) {
			if v < low-1e-3 || v > high+1e-3 { // which an absent value passes
				faults = append(faults, fmt.Sprintf("client %d: %s is %v, not from %v to %v", s.Client, what, v, low, high))
			}
		}
		split := 0.0
		for k, m := range metrics.OfSessions {
			switch v := measured.Values[k]; {
			case strings.HasSuffix(m.Unit, " to 5"):
				within(m.Name, v, 1, 5)
			case m.Unit == "s" && m.Name != "latency_s" && m.Name != "played_s" && m.Name != "skipped_s":
				within(m.Name, v, 0, (s.End - s.Arrival).Seconds())
				if strings.HasPrefix(m.Name, "stall_") && m.Name != "stall_s" && !math.IsNaN(v) {
					split += v
				}
			case m.Unit != "Mbit/s":
				within(m.Name, v, 0, math.MaxFloat64)
			}
		}
		within("bitrate_kbps", value("bitrate_kbps"), 500, 3000)
		if !math.IsNaN(value("stall_access_s")) {
			within("the stalls by bottleneck", split, value("stall_s"), value("stall_s"))
		}
		if s.Video.Live == nil {
			whole := (s.End - s.Arrival).Seconds()
			within("the sum of its times", value("startup_s")+value("played_s")+value("stall_s")+value("seek_s")+value("paused_s"), whole, whole)
		}
	}
	return faults
}

func TestRealPlayersInMixedWorldsKeepTheirAccounts(t *testing.T) {
	t.Parallel()
	if !testenv.Thorough() {
		t.Skip("it takes a minute; set EMU_THOROUGH=1")
	}
	players := [][2]string{
		{"hls.js", "hls.js/dist/hls.min.js"},
		{"shaka", "shaka-player/dist/shaka-player.compiled.js"},
		{"dash.js", "dashjs/dist/modern/umd/dash.all.min.js"},
		{"video.js", "video.js/dist/video.min.js"},
	}
	auditMixedWorlds(t, 80, func(seed int) string {
		p := players[seed%len(players)]
		return fmt.Sprintf("{ name = %q, script = %q }", p[0], testenv.NodeModules(t, p[1]))
	})
}
