package experiments

import (
	"math"
	"testing"
)

// 40 s of content at 3 Mbit/s surround 16 s of an advert that exists only at 500 kbit/s.
func TestAnAdvertIsScoredAtItsOwnBitrate(t *testing.T) {
	s := runIdeal(t, `runs = 1
catalog.manifest = "testdata/streams/ads.mpd"
access.rate = "10Mbps"
clients.abr = { name = "fixed", level = 1 }`)
	for metric, want := range map[string]float64{"bitrate_kbps": (40*3000 + 16*500) / 56.0, "switches": 2} {
		if got := s.Points[0].Metrics[metric].Mean; math.Abs(got-want) > 1e-6 {
			t.Errorf("%s is %v, want %v", metric, got, want)
		}
	}
}
