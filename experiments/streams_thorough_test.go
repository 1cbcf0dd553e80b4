//go:build thorough

package experiments

import (
	"fmt"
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

// An outage of 10 s stalls a player for what its latency does not cover, give or take a segment or two of 2 s.
func TestThoroughRealPlayersPlayLiveStreams(t *testing.T) {
	for _, c := range []struct{ player, chunk string }{
		{"dash.js", "2s"}, {"dash.js", "200ms"}, {"hls.js", "2s"}, {"shaka", "2s"}, {"video.js", "2s"},
	} {
		for target, stall := range map[float64][2]float64{6: {2, 8}, 20: {0, 0}} {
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
