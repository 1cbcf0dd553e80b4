//go:build thorough

package experiments

import (
	"fmt"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// On 2.8 Mbit/s, hls.js rises to what takes 70% of the link: 1.2 Mbit/s by the peaks, and 2.4 by the averages.
func TestThoroughHLSPlayersSeeAPlaylistsAverages(t *testing.T) {
	for _, player := range []string{`"model"`, fmt.Sprintf(`{ name = "hls.js", script = %q }`, testenv.NodeModules(t, "hls.js", "dist/hls.min.js"))} {
		s := runTOML(t, `runs = 1
catalog.manifest = "testdata/streams/average/master.m3u8"
access = { rate = "2.8Mbps", transport = "fluid" }
clients.player = `+player)
		if got := s.Points[0].Metrics["bitrate_kbps"].Mean; got < 2000 || got > 2400 {
			t.Errorf("%s plays %v kbit/s", player, got)
		}
	}
}

// video.js finds a file's index by asking for the whole file. It reads the index of one period only.
func TestThoroughVideoJSPlaysIndexedRangesOfOnePeriod(t *testing.T) {
	const period = `<Period duration="PT12S"><AdaptationSet mimeType="video/mp4"><SegmentBase indexRange="700-800"/>
<Representation bandwidth="400000"/></AdaptationSet></Period>`
	for periods := 1; periods <= 2; periods++ {
		mpd := fmt.Sprintf(`<MPD mediaPresentationDuration="PT%dS">%s</MPD>`, 12*periods, strings.Repeat(period, periods))
		s := runTOML(t, fmt.Sprintf(`runs = 1
directory = %q
catalog = { manifest = %q, segment = "4s" }
access.rate = "20Mbps"
clients.player = { name = "video.js", format = "dash" }`, testenv.NodeModules(t, ".."), writeFile(t, mpd, t.TempDir(), "stream.mpd")))
		testenv.Near(t, "played", meanOf(s, "played_s"), 12, 0.1)
		testenv.Near(t, "failed", meanOf(s, "failed_share"), float64(periods-1), 0)
		if warned := strings.Contains(fmt.Sprint(s.Warnings), "ended a video of 24s at 12s"); warned != (periods == 2) {
			t.Errorf("with %d periods, the warnings are %q", periods, s.Warnings)
		}
	}
}

// On a fast link a player has the top level of each period once it has started. The advert takes 8 s of 36.
func TestThoroughRealPlayersSeeAStreamsOwnPackaging(t *testing.T) {
	playlist := func(head, segment string) string {
		stretch := func(kbps, count int) string {
			return strings.Repeat(fmt.Sprintf("#EXT-X-BITRATE:%d\n#EXTINF:4,\n", kbps)+strings.ReplaceAll(segment, "SIZE", fmt.Sprint(kbps*500)), count)
		}
		dir := t.TempDir()
		writeFile(t, "#EXTM3U\n"+head+stretch(400, 4)+"#EXT-X-DISCONTINUITY\n"+stretch(100, 2)+"#EXT-X-DISCONTINUITY\n"+stretch(400, 3)+"#EXT-X-ENDLIST\n", dir, "v.m3u8")
		return writeFile(t, "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=400000,CODECS=\"avc1.4d401f,mp4a.40.2\"\nv.m3u8\n", dir, "master.m3u8")
	}
	mpd := func(addressing func(seconds, kbps int) string) string {
		text := `<MPD mediaPresentationDuration="PT36S">`
		for _, period := range [][]int{{16, 400}, {8, 100, 700}, {12, 400}} {
			text += fmt.Sprintf(`<Period duration="PT%dS"><AdaptationSet mimeType="video/mp4">`, period[0])
			for _, kbps := range period[1:] {
				text += fmt.Sprintf(`<Representation id="%d" bandwidth="%[1]d000">%s</Representation>`, kbps, addressing(period[0], kbps))
			}
			text += "</AdaptationSet></Period>"
		}
		return writeFile(t, text+"</MPD>", t.TempDir(), "stream.mpd")
	}
	for name, manifest := range map[string]string{
		"MPEG-TS":            playlist("", "a.ts\n"),
		"ranges of MPEG-TS":  playlist("", "#EXT-X-BYTERANGE:SIZE\na.ts\n"),
		"ranges of MP4":      playlist("#EXT-X-MAP:URI=\"i.mp4\"\n", "#EXT-X-BYTERANGE:SIZE\na.mp4\n"),
		"a template's files": mpd(func(int, int) string { return `<SegmentTemplate duration="4"/>` }),
		"indexed ranges":     mpd(func(int, int) string { return `<SegmentBase indexRange="700-800"/>` }),
		"listed ranges": mpd(func(seconds, kbps int) string {
			return `<SegmentList duration="4">` + strings.Repeat(fmt.Sprintf(`<SegmentURL media="%d" mediaRange="1-%d"/>`, seconds, kbps*500), seconds/4) + "</SegmentList>"
		}),
	} {
		format, players, advert := "hls", []string{"hls.js", "shaka", "video.js"}, 100.0
		if strings.HasSuffix(manifest, ".mpd") {
			format, players, advert = "dash", []string{"dash.js", "shaka"}, 700 // which the video's own ladder does not reach
		}
		for _, player := range players {
			got := runTOML(t, fmt.Sprintf(`runs = 1
directory = %q
catalog = { manifest = %q, segment = "4s" }
access.rate = "20Mbps"
edge = { cache = "10MB", policy = "rbcrh", prefetch = "smart" }
clients.player = { name = %q, format = %q }`, testenv.NodeModules(t, ".."), manifest, player, format)).Points[0].Metrics
			for metric, want := range map[string]float64{"played_s": 36, "stall_s": 0, "bitrate_kbps": (28*400 + 8*advert) / 36} {
				testenv.Near(t, fmt.Sprintf("%s of %s with %s", metric, player, name), got[metric].Mean, want, 0.1+want/200)
			}
		}
	}
}

// An outage of 10 s stalls a player for what its latency does not cover, give or take a segment or two of 2 s.
func TestThoroughRealPlayersPlayLiveStreams(t *testing.T) {
	for _, c := range []struct{ player, chunk string }{
		{"dash.js", "2s"}, {"dash.js", "200ms"}, {"hls.js", "2s"}, {"hls.js", "500ms"}, {"shaka", "2s"}, {"video.js", "2s"},
	} {
		for target, stall := range map[float64][2]float64{6: {2, 8}, 20: {0, 0.05}} {
			got := runTOML(t, fmt.Sprintf(`runs = 1
directory = %q
catalog = { bitrates = ["300kbps"], segment = "2s", length = "30s", live = true, chunk = %q }
access.rate = [["0s", "8Mbps"], ["10s", "1kbps"], ["20s", "8Mbps"]]
clients = { player = %q, target_latency = "%vs" }`, testenv.NodeModules(t, ".."), c.chunk, c.player, target)).Points[0].Metrics
			stalled, latency := got["stall_s"].Mean, got["latency_s"].Mean
			if stalled < stall[0] || stalled > stall[1] || latency < target-0.5 || latency > target+stalled+4 || got["failed_share"].Mean > 0 {
				t.Errorf("%v with a target of %v s stalls %v s, at a latency of %v s", c, target, stalled, latency)
			}
		}
	}
}
