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
