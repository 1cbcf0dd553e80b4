package radio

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

const (
	cellHz   = 25 * 180e3
	realSlot = time.Millisecond // of LTE
)

func config(scheduler Algorithm, slot time.Duration, rayleigh bool) Config {
	return Config{
		Layout: Line(1, 500), Blocks: 25, BlockBandwidth: 180e3, Slot: slot, Rayleigh: rayleigh,
		Bound: StandardBound(), Scheduler: scheduler,
		Propagation: Propagation{Power: 43, Gain: 15, NoiseFigure: 9, Correlation: 50, Update: 100 * time.Millisecond},
	}
}

var fair = proportionalFair{defaultWindow}

type rig struct {
	engine.Clock
	*Network
}

func newRig(c Config) *rig {
	r := &rig{}
	r.Network = NewModel(c).NewNetwork(&r.Clock)
	return r
}

func steady(cell int, snr units.Decibels) Channel {
	return Pinned{cell, func(time.Duration) (units.Decibels, time.Duration) { return snr, engine.Never }}
}

func (r *rig) pinned(cell int, snr units.Decibels) *Terminal {
	t := &Terminal{}
	r.Add(t, steady(cell, snr), engine.NewStream(1, r.terminals))
	t.Attach()
	return t
}

func (r *rig) run(until time.Duration) { _ = r.Run(context.Background(), until) }

// saturate returns each client's throughput while all have endless data.
func saturate(c Config, length time.Duration, snrs ...units.Decibels) []float64 {
	r := newRig(c)
	var terminals []*Terminal
	for _, snr := range snrs {
		terminals = append(terminals, r.pinned(0, snr))
		terminals[len(terminals)-1].Start(&net.Flow{Size: 1e15})
	}
	r.run(length)
	var rates []float64
	for _, t := range terminals {
		rates = append(rates, float64(t.Cancel(t.flows[0].Flow))/length.Seconds())
	}
	return rates
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func shannon(snr float64) float64 {
	if snr < 0.1 {
		return 0
	}
	return min(4.4, 0.6*math.Log2(1+snr))
}

// bestOf integrates the bound over the largest of n exponential gains, whose
// density is n·(1 − e^−x)^(n−1)·e^−x.
func bestOf(n int, snr units.Decibels) (mean float64) {
	const dx = 1e-4
	for x := dx / 2; x < 30; x += dx {
		mean += shannon(snr.Ratio()*x) * float64(n) * math.Pow(-math.Expm1(-x), float64(n-1)) * math.Exp(-x) * dx
	}
	return mean
}

func TestThroughputFollowsTheOrderStatisticsOfFading(t *testing.T) {
	for n, published := range map[int]float64{1: 7.846e6, 5: 11.88e6, 10: 12.98e6} {
		testenv.Near(t, "the integral", cellHz*bestOf(n, 10), published, 0.001*published)
	}
	for _, snr := range []units.Decibels{-3, 4, 10, 17.3} {
		alone := bestOf(1, snr)
		for _, n := range []int{1, 2, 5, 10, 30} {
			best := bestOf(n, snr)
			for name, c := range map[string]struct {
				Config
				efficiency float64
			}{
				"no fading":         {config(fair, realSlot, false), shannon(snr.Ratio())},
				"round robin":       {config(roundRobin{}, realSlot, true), alone},
				"rate-proportional": {config(rateProportional{}, realSlot, true), alone},
				"max rate":          {config(maxRate{}, realSlot, true), best},
				"proportional fair": {config(fair, realSlot, true), best},
				"the same, in 1 s":  {config(fair, time.Second, true), best},
			} {
				got := sum(saturate(c.Config, 8000*c.Slot, slices.Repeat([]units.Decibels{snr}, n)...))
				want := cellHz * c.efficiency
				testenv.Near(t, fmt.Sprintf("%s, %d at %v", name, n, snr), got, want, 0.01*want)
			}
		}
	}
}

// audited checks every slot of a scheduler, and adds up who got the blocks.
type audited struct {
	Scheduler
	t      *testing.T
	blocks map[int]float64
}

func (a *audited) New() Scheduler { return a }

func (a *audited) Assign(s *Slot) {
	a.Scheduler.Assign(s)
	given := 0.0
	for _, u := range s.Users {
		given += u.Blocks
		a.blocks[u.ID] += u.Blocks
	}
	hungry := slices.ContainsFunc(s.Users, func(u *User) bool { return u.Granted < u.demand*(1-1e-9) })
	if given > 25+1e-9 || hungry && given < 25-1e-9 {
		a.t.Fatalf("%v of 25 blocks were given", given)
	}
}

// equilibrium returns the shares of blocks that maximise Σ log(throughput)
// under fading, by Frank and Wolfe's method on a sample of fades. They are near
// equal but not quite, since the rates' distributions differ in shape.
func equilibrium(snrs []units.Decibels) []float64 {
	const draws = 400000
	random := engine.NewStream(9, 0)
	received, shares := slices.Repeat([]float64{1}, len(snrs)), make([]float64, len(snrs))
	for range draws {
		best, bestRate := 0, 0.0
		for i, snr := range snrs {
			if rate := shannon(snr.Ratio() * random.Exp()); rate/received[i] > bestRate/received[best] {
				best, bestRate = i, rate
			}
		}
		received[best] += bestRate
		shares[best] += 1.0 / draws
	}
	return shares
}

func TestEverySchedulerGivesOutExactlyItsBlocks(t *testing.T) {
	snrs := []units.Decibels{-20, 0, 5, 10, 15, 20}
	fairShares := append([]float64{0}, equilibrium(snrs[1:])...)
	for _, entry := range Table() {
		for _, slot := range []time.Duration{realSlot, 20 * realSlot, time.Second} {
			for _, rayleigh := range []bool{false, true} {
				audit := &audited{entry.Defaults.New(), t, map[int]float64{}}
				const slots = 5000
				saturate(config(audit, slot, rayleigh), slots*slot-1, snrs...)
				total := 0.0
				for _, snr := range snrs {
					total += shannon(snr.Ratio())
				}
				for id, snr := range snrs {
					want, tolerance := 0.2, 0.005
					switch {
					case id == 0:
						want, tolerance = 0, 0
					case entry.Name == "rate-proportional":
						want = shannon(snr.Ratio()) / total
					case entry.Name == "max-rate" && rayleigh:
						continue
					case entry.Name == "max-rate":
						want = float64(id / 5)
					case entry.Name == "proportional-fair" && rayleigh:
						want = fairShares[id]
					}
					what := fmt.Sprintf("%s, %v slots, fading %v: the share at %v", entry.Name, slot, rayleigh, snr)
					testenv.Near(t, what, audit.blocks[id]/25/slots, want, tolerance)
				}
			}
		}
	}
}

// downloads has clients fetch files with pauses between, every third through a
// slow backhaul, and returns each client's mean throughput.
func (r *rig) downloads(clients int, pause time.Duration) []float64 {
	backhaul := new(net.Link).Open(&r.Clock, net.Constant(8e6/float64(clients)), net.FixedDelay(0))
	seconds, bits := make([]float64, clients), make([]float64, clients)
	for i := range clients {
		t, random := r.pinned(0, units.Decibels(3+i%6*3)), engine.NewStream(2, i)
		var began time.Duration
		flow, source := &net.Flow{}, &net.Flow{}
		next := r.NewTimer(func() {
			began, flow.Size = r.Now(), units.Size((1+20*random.Float64())*1e6*pause.Seconds()/float64(clients))
			if i%3 == 2 {
				source.Size, flow.Source = flow.Size, source
				backhaul.Start(source)
			}
			t.Start(flow)
		})
		source.Done = func() {
			flow.Source = nil
			t.Supplied(flow)
		}
		flow.Done = func() {
			seconds[i] += (r.Now() - began).Seconds()
			bits[i] += float64(flow.Size)
			next.After(engine.Seconds(pause.Seconds() * random.Exp()))
		}
		next.At(0)
	}
	r.run(400 * pause)
	for i := range bits {
		bits[i] /= seconds[i]
	}
	return bits
}

func TestLongSlotsAgreeWithShortOnes(t *testing.T) {
	for _, entry := range Table() {
		for _, clients := range []int{1, 6} {
			audit := func() Algorithm { return &audited{entry.Defaults.New(), t, map[int]float64{}} }
			short := sum(newRig(config(audit(), realSlot, false)).downloads(clients, time.Second))
			long := sum(newRig(config(audit(), time.Second, false)).downloads(clients, time.Second))
			testenv.Near(t, fmt.Sprint(entry.Name, " with ", clients), long, short, 0.02*short)
		}
	}
}

func TestALongSlotServesMoreClientsThanItHasBlocks(t *testing.T) {
	rates := saturate(config(fair, time.Second, false), time.Second, slices.Repeat([]units.Decibels{10}, 60)...)
	if slices.Min(rates) == 0 {
		t.Errorf("some got nothing: %v", rates)
	}
}

func TestFadesDoNotDependOnEarlierDownloads(t *testing.T) {
	second := func(from time.Duration) float64 {
		r := newRig(config(fair, realSlot, true))
		terminal, flow := r.pinned(0, 10), &net.Flow{Size: 1e15}
		r.run(from)
		terminal.Start(flow)
		r.run(time.Second)
		terminal.Cancel(flow)
		terminal.Start(flow)
		r.run(2 * time.Second)
		return float64(terminal.Cancel(flow))
	}
	testenv.Near(t, "bits in the next second", second(0), second(777*time.Millisecond), 0)
}

func TestACellWithNobodyInCoverageHasNoEvents(t *testing.T) {
	r := newRig(config(fair, realSlot, true))
	terminal := r.pinned(0, -11)
	terminal.Start(&net.Flow{Size: 8})
	r.run(engine.Never)
	r.run(time.Hour)
	if terminal.Cancel(terminal.flows[0].Flow) != 0 || terminal.Uncovered != time.Hour {
		t.Errorf("uncovered for %v", terminal.Uncovered)
	}
}

func TestSlotsAllocateNothing(t *testing.T) {
	r := backlogged(1, 10)
	if n := testing.AllocsPerRun(5, func() { r.run(r.Now() + time.Second) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func backlogged(cells, clients int) *rig {
	c := config(fair, realSlot, true)
	c.Layout = Line(cells, 500)
	r := newRig(c)
	for i := range clients {
		r.pinned(i%cells, units.Decibels(i*7%25)).Start(&net.Flow{Size: 1e18})
	}
	return r
}

// BenchmarkCellSlot is one cell's slot: 10 clients, 25 fading blocks, proportional fair.
func BenchmarkCellSlot(b *testing.B) {
	r := backlogged(10, 100)
	b.ReportAllocs()
	b.ResetTimer()
	r.run(time.Duration(b.N) * realSlot / 10)
}
