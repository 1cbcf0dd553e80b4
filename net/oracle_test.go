package net

import (
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

type plannedFlow struct {
	link, source int // source is −1 for none
	start        time.Duration
	size         units.Size
}

// stepThrough finds when flows end by handing out capacity in tiny steps. It
// shares no logic with Link. Sources must be on earlier links.
func stepThrough(links []Capacity, flows []plannedFlow, step time.Duration) []float64 {
	sent, ends := make([]float64, len(flows)), make([]float64, len(flows))
	room := func(i int) float64 {
		if source := flows[i].source; source >= 0 {
			return sent[source] - sent[i]
		}
		return float64(flows[i].size) - sent[i]
	}
	var wanting []int
	for now := time.Duration(0); slices.Contains(ends, 0); now += step {
		for l, capacity := range links {
			wanting = wanting[:0]
			for i, f := range flows {
				if f.link == l && f.start <= now && ends[i] == 0 {
					wanting = append(wanting, i)
				}
			}
			slices.SortFunc(wanting, func(a, b int) int { return int(room(a) - room(b)) })
			rate, _ := capacity.At(now)
			left := float64(rate) * step.Seconds()
			for k, i := range wanting {
				bits := min(room(i), left/float64(len(wanting)-k))
				sent[i] += bits
				left -= bits
				if sent[i] > float64(flows[i].size)-0.01 {
					ends[i] = (now + step).Seconds()
				}
			}
		}
	}
	return ends
}

func TestLinksAgreeWithSmallTimeSteps(t *testing.T) {
	const step = 200 * time.Microsecond
	for seed := range 100 {
		random := engine.NewStream(7, seed)
		links := make([]Capacity, 2+random.IntN(4))
		for l := range links {
			mean := Constant(units.Rate(2+random.IntN(8)) * mbps)
			links[l] = &Rayleigh{Mean: mean, Coherence: time.Duration(1+random.IntN(20)) * 50 * time.Millisecond, Random: random.At(l)}
		}
		var flows []plannedFlow
		for range 1 + random.IntN(5) {
			f := plannedFlow{random.IntN(2), -1, time.Duration(random.IntN(1000)) * time.Millisecond, units.Size(1+random.IntN(5)) * mbit}
			flows = append(flows, f)
			for source, n := len(flows)-1, random.IntN(3); f.link == 0 && n > 0; n-- {
				late := time.Duration(random.IntN(2)*random.IntN(500)) * time.Millisecond
				flows = append(flows, plannedFlow{1 + random.IntN(len(links)-1), source, f.start + late, f.size})
			}
		}

		var b bench
		var built []*Link
		for _, c := range links {
			built = append(built, b.link(c))
		}
		started := map[int]*Flow{}
		for i, f := range flows {
			started[i] = b.send(built[f.link], f.start, f.size, started[f.source])
		}
		b.run()
		for i, want := range stepThrough(links, flows, step) {
			if math.Abs(b.ends[i]-want) > 10*step.Seconds() {
				t.Errorf("world %d: flow %d ended at %v s, want %v s", seed, i, b.ends[i], want)
			}
		}
	}
}
