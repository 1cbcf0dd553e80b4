package net

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

const ms = time.Millisecond

type plannedFlow struct {
	link, source int // source is −1 for none
	start        time.Duration
	size         units.Size
	weight       float64
	limit        units.Rate    // or 0
	round        time.Duration // if not 0, it is granted a further quarter of its size this often
	varies       bool          // each round doubles its weight and its limit, or halves them again
}

func (f plannedFlow) granted(now time.Duration) units.Size {
	if f.round == 0 {
		return f.size
	}
	return min(f.size, f.size/4*units.Size(1+(now-f.start)/f.round))
}

func (f plannedFlow) limitAt(now time.Duration) Limit {
	factor := 1.0
	if f.varies && f.round > 0 && min(3, (now-f.start)/f.round)%2 == 1 {
		factor = 2
	}
	return Limit{Total: f.granted(now), Rate: f.limit * units.Rate(factor), Weight: f.weight * factor}
}

// A plannedWorld has sources on earlier links than their relays.
type plannedWorld struct {
	links []Capacity
	flows []plannedFlow

	maxRelays int32 // if not 0, it replaces maxListedRelays
}

const lookEvery = 130 * ms

// An outcome is when each flow ended, and what it had sent at each multiple of lookEvery before that.
type outcome struct {
	ends     []float64
	progress [][]float64
}

// stepThrough hands out capacity in tiny steps. It shares no logic with Link.
func (w plannedWorld) stepThrough(step time.Duration) outcome {
	n := len(w.flows)
	o := outcome{make([]float64, n), make([][]float64, n)}
	sent, usable, weights := make([]float64, n), make([]float64, n), make([]float64, n)
	var wanting []int
	for now := time.Duration(0); slices.Contains(o.ends, 0); now += step {
		for i := 0; now%lookEvery == 0 && i < n; i++ {
			o.progress[i] = append(o.progress[i], sent[i])
		}
		for l, capacity := range w.links {
			wanting = wanting[:0]
			weight := 0.0
			for i, f := range w.flows {
				if f.link != l || f.start > now || o.ends[i] > 0 {
					continue
				}
				usable[i] = float64(f.granted(now)) - sent[i]
				if f.source >= 0 {
					usable[i] = min(usable[i], sent[f.source]-sent[i])
				}
				if f.limit > 0 {
					usable[i] = min(usable[i], float64(f.limitAt(now).Rate)*step.Seconds())
				}
				wanting = append(wanting, i)
				weights[i] = f.limitAt(now).Weight
				weight += weights[i]
			}
			slices.SortFunc(wanting, func(a, b int) int {
				return cmp.Compare(usable[a]/weights[a], usable[b]/weights[b])
			})
			rate, _ := capacity.At(now)
			left := float64(rate) * step.Seconds()
			for _, i := range wanting {
				bits := min(usable[i], left*weights[i]/weight)
				sent[i] += bits
				left -= bits
				weight -= weights[i]
				if sent[i] > float64(w.flows[i].size)-0.01 {
					o.ends[i] = (now + step).Seconds()
				}
			}
		}
	}
	return o
}

// play runs the world on links, and may look at every flow's progress meanwhile.
func (w plannedWorld) play(look bool) outcome {
	var b bench
	var links []*Link
	for _, c := range w.links {
		l := b.link(c)
		l.maxRelays = cmp.Or(w.maxRelays, l.maxRelays)
		links = append(links, l)
	}
	flows := map[int]*Flow{}
	for i, p := range w.flows {
		f := b.send(links[p.link], p.start, p.size, flows[p.source])
		flows[i] = f
		for k := time.Duration(0); k == 0 || p.round > 0 && k < 4; k++ {
			b.NewTimer(func() { links[p.link].Limit(f, p.limitAt(b.Now())) }).At(p.start + k*p.round)
		}
	}
	progress := make([][]float64, len(w.flows))
	for k := time.Duration(0); look && k < 100; k++ {
		b.NewTimer(func() {
			for i, p := range w.flows {
				if math.IsInf(b.ends[i], 1) {
					progress[i] = append(progress[i], float64(links[p.link].Delivered(flows[i])))
				}
			}
		}).At(k * lookEvery)
	}
	b.run()
	return outcome{b.ends, progress}
}

const step = 500 * time.Microsecond

// check holds the world to small time steps, both as it is and with every relay indexed that can be.
func (w plannedWorld) check(t *testing.T, seed int) {
	t.Helper()
	want := w.stepThrough(step)
	w.expect(t, seed, want)
	w.maxRelays = 1
	w.expect(t, seed, want)
}

func (w plannedWorld) expect(t *testing.T, seed int, want outcome) {
	t.Helper()
	got := w.play(true)
	if unwatched := w.play(false); !slices.Equal(unwatched.ends, got.ends) {
		t.Errorf("world %d: looking changed the ends from %v to %v", seed, unwatched.ends, got.ends)
	}
	for i := range w.flows {
		if !(math.Abs(got.ends[i]-want.ends[i]) <= 4*step.Seconds()) {
			t.Errorf("world %d: flow %d ended at %v s, want %v s", seed, i, got.ends[i], want.ends[i])
		}
		for k := range min(len(got.progress[i]), len(want.progress[i])) {
			if got, want := got.progress[i][k], want.progress[i][k]; math.Abs(got-want) > 10e6*step.Seconds() {
				t.Errorf("world %d: at look %d, flow %d had sent %v, want %v", seed, k, i, got, want)
			}
		}
	}
}

// dice draws the parts of a world.
type dice struct{ engine.Stream }

func (d *dice) links(n int) []Capacity {
	links := make([]Capacity, n)
	for l := range links {
		mean := Constant(units.Rate(2+d.IntN(8)) * mbps)
		links[l] = &Rayleigh{Mean: mean, Coherence: time.Duration(1+d.IntN(20)) * 50 * ms, Random: d.At(l)}
	}
	return links
}

func (d *dice) flow(link int) plannedFlow {
	start, size := time.Duration(d.IntN(1000))*ms, units.Size(1+d.IntN(5))*mbit
	return plannedFlow{link: link, source: -1, start: start, size: size, weight: 1}
}

// relay adds a relay of a flow, and returns its number.
func (d *dice) relay(w *plannedWorld, source, link int) int {
	f := w.flows[source]
	f.link, f.source = link, source
	f.start += time.Duration(d.IntN(2)*d.IntN(500)) * ms
	w.flows = append(w.flows, f)
	return len(w.flows) - 1
}

// chain returns a world with an uplink, two backhauls and three access links.
func (d *dice) chain() plannedWorld {
	w := plannedWorld{links: d.links(6)}
	for range 1 + d.IntN(3) {
		w.flows = append(w.flows, d.flow(0))
		first := len(w.flows) - 1
		for range 1 + d.IntN(2) {
			second := d.relay(&w, first, 1+d.IntN(2))
			for range 1 + d.IntN(2) {
				d.relay(&w, second, 3+d.IntN(3))
			}
		}
	}
	for range d.IntN(3) {
		w.flows = append(w.flows, d.flow(d.IntN(6)))
	}
	return w
}

func TestTwoLinksInSeriesAgreeWithSmallTimeSteps(t *testing.T) {
	for seed := range 60 {
		d := dice{engine.NewStream(7, seed)}
		w := plannedWorld{links: d.links(2 + d.IntN(4))}
		for range 1 + d.IntN(5) {
			w.flows = append(w.flows, d.flow(d.IntN(2)))
			source := len(w.flows) - 1
			for n := d.IntN(3); w.flows[source].link == 0 && n > 0; n-- {
				d.relay(&w, source, 1+d.IntN(len(w.links)-1))
			}
		}
		w.check(t, seed)
	}
}

func TestThreeLinksInAChainAgreeWithSmallTimeSteps(t *testing.T) {
	for seed := range 60 {
		d := dice{engine.NewStream(8, seed)}
		d.chain().check(t, seed)
	}
}

func TestWeightsLimitsAndGrantsAgreeWithSmallTimeSteps(t *testing.T) {
	for seed := range 80 {
		d := dice{engine.NewStream(9, seed)}
		w := d.chain()
		for i := range w.flows {
			f := &w.flows[i]
			f.weight = 0.3 + 2*d.Float64()
			if d.IntN(4) == 0 {
				f.limit = units.Rate(1+d.IntN(4)) * mbps
			}
			if d.IntN(2) == 0 {
				f.round, f.varies = time.Duration(50+d.IntN(500))*ms, seed%2 == 1
			}
		}
		w.check(t, seed)
	}
}

func TestManyLimitedFlowsAgreeWithSmallTimeSteps(t *testing.T) {
	for seed := range 5 {
		d := dice{engine.NewStream(10, seed)}
		w := d.chain()
		for range 3 * maxListed {
			f := d.flow(1)
			f.size /= 50
			f.weight, f.limit = 0.5+d.Float64(), units.Rate(20+d.IntN(100))*units.Kbps
			w.flows = append(w.flows, f)
		}
		w.check(t, seed)
	}
}
