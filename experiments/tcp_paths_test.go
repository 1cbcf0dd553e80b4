package experiments

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// A measuredPath is a player's downloads over Linux's TCP, played twice under each congestion control.
type measuredPath struct {
	Kind   string       `json:"kind"`
	Rates  [][2]float64 `json:"rates_s_mbps"`
	Queue  int          `json:"queue_packets"`
	Loss   float64      `json:"loss"`
	Bucket *struct {
		Mbps  float64 `json:"mbps"`
		Burst int     `json:"burst_bytes"`
	} `json:"bucket"`
	Flows []struct {
		RoundTrip float64   `json:"rtt_ms"`
		Start     float64   `json:"start_s"`
		Period    float64   `json:"period_s"`
		Bytes     []float64 `json:"bytes"`
	} `json:"flows"`
	CUBIC []recording `json:"cubic"`
	BBR   []recording `json:"bbr"`
}

type recording struct {
	Seconds []float64 `json:"download_s"`
	Delays  []float64 `json:"queue_delay_ms"`
}

// A pathOutcome is the mean time of a path's downloads, and the mean time that their bytes spent in queues.
type pathOutcome struct{ seconds, delayMS float64 }

func (p *measuredPath) outcomeOf(r recording) (o pathOutcome) {
	total := 0.0
	for k, bytes := range p.Flows[0].Bytes {
		o.seconds += r.Seconds[k] / float64(len(r.Seconds))
		o.delayMS += r.Delays[k] * bytes
		total += bytes
	}
	o.delayMS /= total
	return o
}

// emulate plays the path from an experiment file, as a user would.
func (p *measuredPath) emulate(t *testing.T, congestion string) pathOutcome {
	player, log := p.Flows[0], "time_s,bytes\n"
	for k, bytes := range player.Bytes {
		log += fmt.Sprintf("%v,%.0f\n", float64(k)*player.Period, bytes)
	}
	var steps []string
	for _, step := range p.Rates {
		steps = append(steps, fmt.Sprintf(`["%vs", "%vMbps"]`, step[0], step[1]))
	}
	toml := fmt.Sprintf(`runs = 20
[clients]
downloads = %q
arrival = "%vs"
[access]
rate = [%s]
latency = "%vms"
queue = "%d packets"
loss = %v
transport = { name = "tcp", tls = false, congestion = %q }
`, writeFile(t, log, t.TempDir(), "log.csv"), player.Start, strings.Join(steps, ", "), player.RoundTrip,
		p.Queue, p.Loss, congestion)
	if len(p.Flows) > 1 {
		toml += `background = [{ kind = "tcp" }]` + "\n"
	}
	if b := p.Bucket; b != nil {
		excess := map[string]string{"policer": "drop", "shaper": "queue"}[p.Kind]
		toml += fmt.Sprintf("[clients.shaper]\nrate = \"%vMbps\"\nburst = \"%dB\"\nexcess = %q\n", b.Mbps, b.Burst, excess)
	}
	metrics := runTOML(t, toml).Points[0].Metrics
	return pathOutcome{metrics["fetch_s"].Mean, metrics["queue_delay_ms"].Mean}
}

// misses holds absolute errors.
type misses []float64

func (m *misses) add(got, want float64) { *m = append(*m, math.Abs(got-want)/want) }

// spread is their median and 90th percentile.
func (m misses) spread() (median, p90 float64) {
	slices.Sort(m)
	return m[len(m)/2], m[len(m)*9/10]
}

func (m misses) String() string {
	median, p90 := m.spread()
	return fmt.Sprintf("%.1f%%, %.1f%%", 100*median, 100*p90)
}

func TestQueuesLossAndBucketsMatchLinux(t *testing.T) {
	var paths []measuredPath
	testenv.Must(t, json.Unmarshal([]byte(readFile(t, testenv.Reference(t, "tcp", "paths.json"))), &paths))
	for _, row := range []struct {
		kinds       string
		median, p90 float64
	}{{"loss", 0.12, 0.4}, {"policer", 0.05, 0.25}, {"shaper", 0.03, 0.12}, {"bulk", 0.2, 0.5}, {"varying outage", 0.03, 0.08}} {
		// The model was made with the first half: every other path of each kind.
		var all, linux, delay, linuxDelay misses
		var halves, controls [2]misses
		for i := range paths {
			p := &paths[i]
			for c, recordings := range [][]recording{p.CUBIC, p.BBR} {
				if !strings.Contains(row.kinds, p.Kind) || len(recordings) < 2 {
					continue
				}
				a, b := p.outcomeOf(recordings[0]), p.outcomeOf(recordings[1])
				got := p.emulate(t, []string{"cubic", "bbr"}[c])
				for _, m := range []*misses{&all, &halves[i/6%2], &controls[c]} {
					m.add(got.seconds, (a.seconds+b.seconds)/2)
				}
				linux.add(a.seconds, b.seconds)
				// A delay counts by what it makes of the round trip.
				base := p.Flows[0].RoundTrip
				delay.add(base+got.delayMS, base+(a.delayMS+b.delayMS)/2)
				linuxDelay.add(base+a.delayMS, base+b.delayMS)
			}
		}
		t.Logf("%s, first half: %v", row.kinds, halves[0])
		t.Logf("  second half %v; all %d: %v; CUBIC %v; BBR %v; Linux from itself %v; round trip %v; Linux's %v",
			halves[1], len(all), all, controls[0], controls[1], linux, delay, linuxDelay)
		if median, p90 := all.spread(); median > row.median || p90 > row.p90 {
			t.Errorf("%s: the errors are %v, want at most %v and %v", row.kinds, all, row.median, row.p90)
		}
		if median, _ := delay.spread(); median > 0.25 {
			t.Errorf("%s: the errors in the round trip with its queues are %v, want a median of at most 0.25", row.kinds, delay)
		}
	}
}
