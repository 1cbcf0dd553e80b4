//go:build thorough

package benchmarks

import (
	"math"
	"slices"
	"testing"

	"dashemu/engine"
)

// errorsOf returns the median and 90th percentile of the absolute error, on first downloads or on later ones.
func errorsOf(cases []*tcpCase, fluid, first bool) (median, p90 float64, count int) {
	var errors []float64
	for _, c := range cases {
		for i, seconds := range c.emulate(fluid) {
			for k, measured := range c.clients[i].seconds {
				if (k == 0) == first {
					errors = append(errors, math.Abs(seconds[k]/measured-1))
				}
			}
		}
	}
	slices.Sort(errors)
	return errors[len(errors)/2], errors[len(errors)*9/10], len(errors)
}

// One link is the control: there the model is known to match Linux, so its error is ns-3's own difference.
func TestThoroughTCPAgainstNS3(t *testing.T) {
	program := buildNS3TCP(t)
	for _, kind := range []struct {
		name, network             string
		seed                      uint64
		cases, clients, downloads int
		largestBytes              float64
		lossless                  bool
	}{
		{"one link", "link", 0, 60, 1, 4, 2e6, false},
		{"a fading link", "fading", 4, 50, 1, 6, 2e6, false},
		{"two links in series", "series", 1, 100, 1, 4, 2e6, false},
		{"the same, with queues that never fill", "series", 1, 100, 1, 4, 2e6, true},
		{"one client in a cell", "cell", 2, 16, 1, 3, 1e6, false},
		{"three clients in a cell", "cell", 3, 6, 3, 3, 1e6, false},
	} {
		var cases []*tcpCase
		for i := range kind.cases {
			d := draws{engine.NewStream(kind.seed, i)}
			c := &tcpCase{network: kind.network, access: d.wire(), backhaul: d.wire()}
			if kind.network == "fading" {
				c.access.fades = d.fades(c.access.rate)
			}
			if kind.lossless {
				c.access.queue, c.backhaul.queue = 100_000, 100_000
			}
			for range kind.clients {
				c.clients = append(c.clients, d.client(kind.downloads, kind.largestBytes))
			}
			cases = append(cases, c)
		}
		program.play(t, cases)
		for _, downloads := range []string{"first", "later"} {
			median, p90, count := errorsOf(cases, false, downloads == "first")
			fluidMedian, fluidP90, _ := errorsOf(cases, true, downloads == "first")
			t.Logf("%s, %d %s downloads: TCP %.1f%%, %.1f%%; fluid %.1f%%, %.1f%%",
				kind.name, count, downloads, 100*median, 100*p90, 100*fluidMedian, 100*fluidP90)
			// The cell's capacity is only calibrated to 15%.
			limit := map[string]float64{"link": 0.02, "fading": 0.05, "series": 0.05, "cell": 0.15}[kind.network]
			if median > limit || median > fluidMedian {
				t.Errorf("%s, %s downloads: the median is above %v, or the fluid one", kind.name, downloads, limit)
			}
		}
	}
}
