//go:build thorough

package benchmarks

import (
	"math"
	"slices"
	"testing"

	"dashemu/engine"
)

// errorsOf returns the median and 90th percentile of the absolute error, on first downloads or on later ones.
func errorsOf(cases []*tcpCase, m model, first bool) (median, p90 float64, count int) {
	var errors []float64
	for _, c := range cases {
		for i, client := range c.emulate(m) {
			for k, measured := range c.clients[i].seconds {
				if (k == 0) == first {
					errors = append(errors, math.Abs(client.seconds[k]/measured-1))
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
			if kind.network == "cell" {
				c.access.queue = 700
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
			median, p90, count := errorsOf(cases, withoutQueues, downloads == "first")
			fluidMedian, fluidP90, _ := errorsOf(cases, fluid, downloads == "first")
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

func TestThoroughACellsQueuesAgainstNS3(t *testing.T) {
	var cases []*tcpCase
	for i := range 12 {
		d := draws{engine.NewStream(6, i)}
		c := &tcpCase{network: "cell", access: wire{roundTrip: engine.Seconds(d.between(0.02, 0.1)), queue: int(d.between(40, 700))}}
		for range 1 + i%3 {
			c.clients = append(c.clients, d.client(3, 2e6))
		}
		cases = append(cases, c)
	}
	buildNS3TCP(t).play(t, cases)
	for name, m := range map[string]model{"without queues": withoutQueues, "with queues": withQueues} {
		var times, roundTrips []float64
		for _, c := range cases {
			for i, got := range c.emulate(m) {
				want := &c.clients[i]
				for k := range want.seconds {
					times = append(times, math.Abs(got.seconds[k]/want.seconds[k]-1))
				}
				roundTrips = append(roundTrips, math.Abs((c.clients[0].handshake.Seconds()+got.waited/got.bits)/want.roundTrip-1))
			}
		}
		slices.Sort(times)
		slices.Sort(roundTrips)
		time, roundTrip := times[len(times)/2], roundTrips[len(roundTrips)/2]
		t.Logf("%s: %d downloads %.1f%%, %.1f%%; %d clients' round trips %.1f%%, %.1f%%", name,
			len(times), 100*time, 100*times[len(times)*9/10], len(roundTrips), 100*roundTrip, 100*roundTrips[len(roundTrips)*9/10])
		if m == withQueues && (time > 0.15 || roundTrip > 0.25) { // the cell's capacity is only calibrated to 15%
			t.Errorf("the medians are above 15%% and 25%%")
		}
	}
}
