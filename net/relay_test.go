package net

import (
	"context"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// Sources start, end, pause and are cancelled at random, and are read between and during those events.
func TestASupplyReadsWhatTheFlowsSay(t *testing.T) {
	t.Parallel()
	reads, spared := 0, 0
	for seed := range 200 {
		random := engine.NewStream(9, seed)
		scale := []float64{1e3, 1e6, 1e12}[seed%3]
		var capacity Steps
		for i := range 50 {
			capacity = append(capacity, Step{time.Duration(i) * time.Second, units.Rate(scale * float64(random.IntN(9)))})
		}
		var clock engine.Clock
		link := new(Link).Open(&clock, capacity, FixedDelay(0))
		relays := make([]Flow, 1+random.IntN(12))
		supplies := make([]Supply, len(relays))
		readAll := func() {
			for i := range relays {
				if random.IntN(2) == 0 { // so that some miss what happens in between
					continue
				}
				before := supplies[i]
				available, inflow := supplies[i].Read(&relays[i])
				if f := &relays[i]; available != f.supplied() || inflow != f.inflow() {
					t.Fatalf("seed %d: read %v at %v, want %v at %v", seed, available, inflow, f.supplied(), f.inflow())
				}
				reads++
				if before.link != nil && before == supplies[i] {
					spared++
				}
			}
		}
		var act engine.Timer
		act = clock.NewTimer(func() {
			readAll()
			i := random.IntN(len(relays))
			size := units.Size(scale * 10 * random.Float64())
			switch relay := &relays[i]; {
			case !relay.hasSource():
				*relay = Flow{Size: size, Source: &Flow{Size: size, Done: readAll}}
				supplies[i] = Supply{}
				weight := float64(random.IntN(3))
				link.StartLimited(relay.upstream(), Limit{Total: size / units.Size(1+random.IntN(2)), Weight: weight})
			case random.IntN(8) == 0:
				link.Cancel(relay.upstream())
			case random.IntN(4) == 0:
				link.Limit(relay.upstream(), Limit{Total: size * 2, Weight: float64(random.IntN(3))})
			}
			readAll()
			act.After(engine.Seconds(random.Exp() / 4))
		})
		act.At(0)
		if err := clock.Run(context.Background(), 50*time.Second); err != nil {
			t.Fatal(err)
		}
	}
	if spared < reads/10 {
		t.Errorf("only %d of %d reads kept their view of the link, which is too few to tell", spared, reads)
	}
}
