package net

import (
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

// An encoder makes a megabit at the start of each second.
type encoder struct{ clock *engine.Clock }

func (e encoder) Available() float64 { return float64(mbit) * float64(e.clock.Now()/s+1) }

func (e encoder) Lull() Lull {
	return Lull{Bits: e.Available(), Until: e.clock.Now().Truncate(s) + s}
}

// The oracle looks every millisecond whether a flow has delivered all that the encoder has made.
func TestLullsAgreeWithSmallTimeSteps(t *testing.T) {
	const pieces = 6
	for seed := range 60 {
		var b bench
		random, source := engine.NewStream(5, seed), encoder{&b.Clock}
		link := func(mean float64) *Link {
			var steps Steps
			for at := time.Duration(0); at < 10*s; at += engine.Seconds(random.Exp()) {
				steps = append(steps, Step{at, units.Rate(mean*(0.2+random.Exp())) * mbps})
			}
			return b.link(steps)
		}
		first := link(6)
		root := b.send(first, 0, pieces*mbit, nil)
		root.Source = source
		b.send(first, 2*s, 3*mbit, nil)
		for i := range time.Duration(pieces) {
			b.NewTimer(func() { first.Supplied(root) }).At(i * s)
		}
		flows := []*Flow{root}
		if seed%2 == 1 { // as through a parent
			flows = append(flows, b.send(link(6), 0, root.Size, root))
		}
		// A relay has a link to itself, or shares it with few enough to be listed, or with enough to be indexed.
		upstream := flows[len(flows)-1]
		for _, sharing := range []int{1, 1, 1, 3, 2 * maxListedRelays} {
			l := link(3 * float64(sharing))
			for range sharing {
				flows = append(flows, b.send(l, engine.Seconds(2*random.Float64()), root.Size, upstream))
			}
		}
		want := make([]float64, len(flows))
		for at := time.Millisecond / 2; at < (pieces-1)*s; at += time.Millisecond {
			b.NewTimer(func() {
				for i, f := range flows {
					if f.link != nil && f.Available() >= source.Available()-slack {
						want[i] += 1e-3
					}
				}
			}).At(at)
		}
		b.run()
		for i, f := range flows {
			testenv.Near(t, "the idle time", f.Idle.Seconds(), want[i], 0.003)
		}
	}
}
