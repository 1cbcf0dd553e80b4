package net

import (
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// sharedAccess returns a world with a backhaul and an access link that relays most of its flows.
// Both fade, so the slower is now one and now the other, unless their means are far apart.
func (d *dice) sharedAccess(sources int, backhaul, access units.Rate) plannedWorld {
	var w plannedWorld
	for l, mean := range []units.Rate{backhaul, access} {
		w.links = append(w.links, &Rayleigh{Mean: Constant(mean), Coherence: 100 * ms, Random: d.At(l)})
	}
	for range sources {
		f := d.flow(0)
		f.size = f.size * 5 / units.Size(sources) / 4 * 4
		f.weight = float64(1 + d.IntN(3))
		w.flows = append(w.flows, f)
		source := len(w.flows) - 1
		for range d.IntN(3) {
			d.relay(&w, source, 1)
		}
	}
	return w
}

// vary gives some flows windows, as TCP does, some another weight, and a few a limit or no source.
func (d *dice) vary(w *plannedWorld) {
	for i := range w.flows {
		f := &w.flows[i]
		if d.IntN(2) == 0 {
			f.round = time.Duration(50+d.IntN(500)) * ms
		}
		switch d.IntN(30) {
		case 0:
			f.limit = units.Rate(20+d.IntN(100)) * units.Kbps
		case 1:
			f.source = -1
		}
		switch d.IntN(4) {
		case 0:
			f.weight = 0.3 + 2*d.Float64()
		case 1:
			f.weight *= 2
		}
	}
}

// repeat adds the same flows again, so much later.
func (w *plannedWorld) repeat(later time.Duration) {
	n := len(w.flows)
	for _, f := range w.flows[:n] {
		f.start += later
		if f.source >= 0 {
			f.source += n
		}
		w.flows = append(w.flows, f)
	}
}

var bottlenecks = map[string]struct{ backhaul, access units.Rate }{
	"backhaul": {5 * mbps, 20 * mbps},
	"access":   {8 * mbps, 3 * mbps},
	"either":   {5 * mbps, 5 * mbps},
}

func TestManyRelaysAgreeWithSmallTimeSteps(t *testing.T) {
	for name, rates := range bottlenecks {
		t.Run(name, func(t *testing.T) {
			for seed := range 2 {
				d := dice{engine.NewStream(11, seed)}
				w := d.sharedAccess(256, rates.backhaul, rates.access)
				if seed%2 == 1 {
					d.vary(&w)
				}
				w.check(t, seed)
			}
		})
	}
}

func TestIndexedRelaysAgreeWithListedOnes(t *testing.T) {
	for name, rates := range bottlenecks {
		t.Run(name, func(t *testing.T) {
			for seed := range 100 {
				d := dice{engine.NewStream(12, seed)}
				w := d.sharedAccess(2+d.IntN(60), rates.backhaul, rates.access)
				if seed%4 > 0 {
					d.vary(&w)
				}
				if seed%3 == 0 { // the index empties, and later takes in several relays at once
					w.repeat(20 * s)
				}
				w.maxRelays = int32(1 + d.IntN(12))
				got := w.play(true)
				w.maxRelays = math.MaxInt32
				want := w.play(true)
				for i := range w.flows {
					if !(math.Abs(got.ends[i]-want.ends[i]) <= 1e-7) {
						t.Fatalf("world %d: flow %d ended at %v s, want %v s", seed, i, got.ends[i], want.ends[i])
					}
					for k := range min(len(got.progress[i]), len(want.progress[i])) {
						if got, want := got.progress[i][k], want.progress[i][k]; math.Abs(got-want) > 1 {
							t.Fatalf("world %d: at look %d, flow %d had sent %v, want %v", seed, k, i, got, want)
						}
					}
				}
			}
		})
	}
}

// relayMany has so many flows of 10 Mbit start at once on a backhaul, and relays each through an index. It returns the relays.
func (b *bench) relayMany(n int, backhaul, access *Link) (relays []*Flow) {
	for range n {
		relays = append(relays, b.send(access, 0, 10*mbit, b.send(backhaul, 0, 10*mbit, nil)))
	}
	return relays
}

func TestThousandsOfRelaysFallBehindAndCatchUpTogether(t *testing.T) {
	// Each source brings 1 Mbit/s. Its relay has 0.5 Mbit/s from 2 s to 4 s, and otherwise 2, so it catches up at 5 s.
	const n = 4000
	var b bench
	access := b.link(Steps{{0, 2 * n * mbps}, {2 * s, n * mbps / 2}, {4 * s, 2 * n * mbps}})
	relays := b.relayMany(n, b.link(Constant(n*mbps)), access)
	for _, want := range []struct {
		at          time.Duration
		sent, speed float64
	}{{s, 1e6, 1e6}, {3 * s, 2.5e6, 0.5e6}, {4500 * ms, 4e6, 2e6}, {6 * s, 6e6, 1e6}} {
		_ = b.Run(t.Context(), want.at)
		if len(access.listed) > 0 {
			t.Fatalf("at %v, every event visits %d relays", want.at, len(access.listed))
		}
		for _, relay := range relays {
			reader := Flow{Size: relay.Size, Source: relay}
			if sent, speed := reader.supplied(), reader.inflow(); math.Abs(sent-want.sent) > slack || speed != want.speed {
				t.Fatalf("a relay has sent %v and has the rate %v, want %+v", sent, speed, want)
			}
		}
	}
	b.expect(t, slices.Repeat([]float64{10}, 2*n)...)
}

func TestCancelledRelaysLeaveTheirShareToTheOthers(t *testing.T) {
	// Each relay has 0.5 Mbit/s for 4 s. The half that are left then have 1 Mbit/s, and stay 2 Mbit behind.
	const n = 4 * maxListedRelays
	var b bench
	access := b.link(Constant(n * mbps / 2))
	relays := b.relayMany(n, b.link(Constant(n*mbps)), access)
	_ = b.Run(t.Context(), 4*s)
	for _, relay := range relays[n/2:] {
		if delivered := access.Cancel(relay); delivered < 2*mbit-units.Byte || delivered > 2*mbit {
			t.Fatalf("a relay delivered %v, want 2 Mbit", delivered)
		}
	}
	b.expect(t, slices.Concat(slices.Repeat([]float64{10, 12}, n/2), slices.Repeat([]float64{10, math.Inf(1)}, n/2))...)
}

// A sole relay is given the link's capacity, but a cell that reads its rate must learn what it really brings.
func TestTheLastOfManyRelaysIsASoleRelay(t *testing.T) {
	var b bench
	access := b.link(Constant(1000 * mbps))
	relays := b.relayMany(2*maxListedRelays, b.link(Constant(mbps)), access)
	_ = b.Run(t.Context(), s)
	for _, relay := range relays[1:] {
		access.Cancel(relay)
	}
	if got := relays[0].speed(); got != 1000e6 {
		t.Errorf("its rate is %v, want the capacity", got)
	}
	if got := (&Flow{Source: relays[0]}).inflow(); got != 1e6/(2*maxListedRelays) {
		t.Errorf("it brings %v, want its source's share", got)
	}
}
