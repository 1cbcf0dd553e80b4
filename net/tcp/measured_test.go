package tcp

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

// A download is a row of measurements, and the time that we give for it.
type download struct {
	testenv.Row
	seconds float64
}

func (d *download) duration(column string) time.Duration {
	if d.Row[column] == "" {
		return 0
	}
	return engine.Seconds(d.Number(column))
}

func (d *download) roundTrip() net.Delay {
	return net.FixedDelay(engine.Seconds(d.Number("rtt_ms") / 1000))
}

// A model is how a case is replayed.
type model int

const (
	fluid model = iota
	withoutQueue
	withQueue
)

// replayFile replays the Linux CUBIC cases of a file.
func replayFile(t *testing.T, name string, m model) []*download {
	t.Helper()
	var all []*download
	cases := map[string][]*download{}
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "tcp", name)) {
		if row["source"] == "linux" && row["congestion_control"] == "cubic" {
			d, id := &download{Row: row, seconds: math.NaN()}, row["restart_after_idle"]+" "+row["case_id"]
			cases[id] = append(cases[id], d)
			all = append(all, d)
		}
	}
	for _, downloads := range cases {
		replayCase(downloads, m)
	}
	return all
}

func replayCase(downloads []*download, m model) {
	var clock engine.Clock
	steps := net.Steps{{Rate: units.Rate(downloads[0].Number("rate_mbit_s")) * units.Mbps}}
	capacity := &stepping{steps: steps}
	link := new(net.Link).Open(&clock, net.Scaled(capacity, Goodput), downloads[0].roundTrip())
	switch m {
	case fluid:
		link.Open(&clock, capacity, downloads[0].roundTrip())
	case withQueue:
		link.SetQueue(&net.Queue{Size: units.Size(downloads[0].Number("queue_packets")) * Packet})
	}
	for i, first := range downloads {
		if first.Row["download_index"] != "0" {
			continue
		}
		config := Config{RoundTrip: first.roundTrip(), Restart: first.Row["restart_after_idle"] == "1"}
		config.Random = engine.NewStream(1, i)
		c := client{clock: &clock, capacity: capacity, carrier: NewPool(&clock, link, config)}
		if m == fluid {
			c.carrier = delayed{link, config.RoundTrip}
		}
		for _, d := range downloads[i:] {
			if d.Row["flow"] == first.Row["flow"] {
				c.downloads = append(c.downloads, d)
			}
		}
		clock.NewTimer(c.request).At(first.duration("flow_start_s"))
	}
	_ = clock.Run(context.Background(), engine.Never)
}

// stepping is a capacity that learns of its step at a request, and so promises no rate for long.
type stepping struct{ steps net.Steps }

func (s *stepping) At(t time.Duration) (units.Rate, time.Duration) {
	rate, until := s.steps.At(t)
	return rate, min(until, t.Truncate(5*time.Millisecond)+5*time.Millisecond)
}

type delayed struct {
	*net.Link
	delay net.Delay
}

func (d delayed) Connect(*net.Flow) time.Duration { return d.delay.Latency(0) }

// A client makes one connection's downloads, as the measurement did.
type client struct {
	clock     *engine.Clock
	capacity  *stepping
	carrier   net.Carrier
	downloads []*download
}

func (c *client) request() {
	d, asked := c.downloads[0], c.clock.Now()
	if d.Row["rate_after_step_mbit_s"] != "" {
		rate := units.Rate(d.Number("rate_after_step_mbit_s")) * units.Mbps
		step := net.Step{From: asked + d.duration("step_after_request_s"), Rate: rate}
		c.capacity.steps = append(c.capacity.steps, step)
	}
	f := &net.Flow{Size: units.Size(d.Number("size_bytes")) * units.Byte}
	f.Done = func() {
		d.seconds = (c.clock.Now() - asked).Seconds()
		c.downloads = c.downloads[1:]
		if len(c.downloads) == 0 {
			return
		}
		next := c.downloads[0]
		index := time.Duration(next.Number("download_index"))
		due := next.duration("flow_start_s") + index*next.duration("request_period_s")
		c.clock.NewTimer(c.request).At(max(due, c.clock.Now()+next.duration("idle_before_s")))
	}
	c.clock.NewTimer(func() { c.carrier.Start(f) }).After(c.carrier.Connect(f))
}

// spread is the median and 90th percentile of absolute errors.
type spread struct{ median, p90 float64 }

func spreadOf(errors []float64) spread {
	slices.Sort(errors)
	return spread{errors[len(errors)/2], errors[len(errors)*9/10]}
}

func (s spread) String() string { return fmt.Sprintf("%.1f%%, %.1f%%", 100*s.median, 100*s.p90) }

func (s spread) within(limit spread) bool { return s.median <= limit.median && s.p90 <= limit.p90 }

func TestDownloadTimesMatchLinux(t *testing.T) {
	all := func(*download) bool { return true }
	fresh := func(d *download) bool { return d.Row["connection"] == "fresh" }
	later := func(restart string) func(*download) bool {
		return func(d *download) bool { return !fresh(d) && d.Row["restart_after_idle"] == restart }
	}
	falls := func(d *download) bool { return d.Number("rate_after_step_mbit_s") < d.Number("rate_mbit_s") }
	rises := func(d *download) bool { return d.Number("rate_after_step_mbit_s") > d.Number("rate_mbit_s") }
	for _, c := range []struct {
		name, file string
		includes   func(*download) bool
		limit      spread // or none, and then it must only beat the fluid link
	}{
		{"new connections", "single.csv", fresh, spread{0.01, 0.04}},
		{"later downloads, window kept", "single.csv", later("0"), spread{0.01, 0.1}},
		{"later downloads, restart on", "single.csv", later("1"), spread{0.01, 0.1}},
		{"a player", "player.csv", all, spread{0.01, 0.1}},
		{"the rate falls", "step.csv", falls, spread{0.01, 0.1}},
		{"the rate rises", "step.csv", rises, spread{}},
		{"players that share a link", "shared.csv", all, spread{0.15, 0.5}},
		{"two long flows", "greedy.csv", all, spread{}},
	} {
		errors := func(m model) spread {
			var errors []float64
			for _, d := range replayFile(t, c.file, m) {
				if math.IsNaN(d.seconds) {
					t.Fatalf("%s: a download of case %s never ended", c.file, d.Row["case_id"])
				}
				if c.includes(d) {
					errors = append(errors, math.Abs(d.seconds/d.Number("download_time_s")-1))
				}
			}
			if m == fluid {
				t.Logf("%s: %d downloads", c.name, len(errors))
			}
			return spreadOf(errors)
		}
		got, queued, fluid := errors(withoutQueue), errors(withQueue), errors(fluid)
		t.Logf("  fluid %v; TCP %v; with the queue %v", fluid, got, queued)
		if c.file == "shared.csv" && queued.median > 0.9*got.median {
			t.Errorf("%s: the queue does not help", c.name)
		}
		if c.limit == (spread{}) {
			c.limit = fluid
		}
		if !got.within(c.limit) {
			t.Errorf("%s: the errors are %v, want at most %v", c.name, got, c.limit)
		}
		if !queued.within(c.limit) {
			t.Errorf("%s: with the queue the errors are %v, want at most %v", c.name, queued, c.limit)
		}
	}
}

// The files hold the times of an independent program that implements the same model.
func TestDownloadTimesMatchAnotherImplementation(t *testing.T) {
	for _, file := range []string{"single.csv", "player.csv", "step.csv"} {
		for _, d := range replayFile(t, file, withoutQueue) {
			what := fmt.Sprintf("%s, case %s, download %s", file, d.Row["case_id"], d.Row["download_index"])
			testenv.Near(t, what, d.seconds, d.Number("model_s"), 1e-3*d.seconds)
		}
	}
}
