package radio

import (
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

func oneOf[T any](random *engine.Stream, values ...T) T { return values[random.IntN(len(values))] }

// A scene is a random busy world. Its log has every number that can be seen from outside.
type scene struct {
	*rig
	log       []float64
	backhaul  *net.Link
	terminals []Terminal
	length    time.Duration
	meanSize  float64
	pause     float64 // mean seconds between downloads
	alike     bool    // downloads have one size, so ranks and ends tie
	cancels   float64 // the share of downloads that are given up
	relayed   float64 // the share of downloads that come through the backhaul
	windows   bool    // downloads begin with a partial grant
	misread   int     // cancels that did not return what Delivered had said
}

func randomConfig(random *engine.Stream) Config {
	scheduler := oneOf[Algorithm](random, fair, fair, fair, proportionalFair{2}, proportionalFair{100000}, roundRobin{})
	c := config(scheduler, oneOf(random, 2*realSlot, 10*realSlot, 100*realSlot, time.Second, time.Second), false)
	c.Layout = Line(1+random.IntN(2), oneOf[units.Distance](random, 500, 3000, 12000))
	c.Blocks = oneOf(random, 6, 25, 100)
	c.Interference, c.Shadowing = oneOf(random, 0, 0, 0.5), oneOf[units.Decibels](random, 0, 0, 8)
	return c
}

func newScene(seed int) *scene {
	random := engine.NewStream(4, seed)
	c := randomConfig(&random)
	c.ByLoad, c.CQI = seed%3 == 2, seed%5 == 4
	cells := len(c.Layout.Sites)
	clients, length := cells*(10+random.IntN(90)), min(200*c.Slot, 8*time.Second)
	capacity := float64(cells*c.Blocks) * 180e3 * 2
	s := &scene{
		rig: newRig(c), terminals: make([]Terminal, clients), length: length,
		meanSize: capacity / float64(clients) * length.Seconds() / 8,
		pause:    oneOf(&random, 0, 0.01, 0.1) * length.Seconds(),
		alike:    random.IntN(4) == 0, cancels: oneOf(&random, 0, 0.2), windows: seed%4 == 3,
	}
	s.relayed = oneOf(&random, 0.1, 0.3, 1)
	s.backhaul = new(net.Link).Open(&s.Clock, net.Constant(capacity*oneOf(&random, 0.3, 2, 20)), net.FixedDelay(0))
	if random.IntN(3) == 0 {
		s.choke(length / 20)
	}
	fastest, movers := oneOf[units.Speed](&random, 0, 30, 1000), oneOf(&random, 1, clients)
	for i := range s.terminals {
		speed := fastest
		if i >= movers {
			speed = 0
		}
		route := c.Layout.Waypoints(c.Layout.Anywhere(&random), speed, random.At(i))
		s.Add(&s.terminals[i], s.model.Moving(route, random.At(clients+i)), engine.Stream{})
		s.download(&s.terminals[i], engine.NewStream(5, i))
	}
	for i := range oneOf(&random, 0, 0, 1, clients/2) { // these have two flows at times
		s.download(&s.terminals[i], engine.NewStream(6, i))
	}
	return s
}

// play runs the scene, and returns its log.
func (s *scene) play() []float64 {
	s.run(s.length)
	for i := range s.terminals {
		s.log = append(s.log, float64(s.terminals[i].Handovers), float64(s.terminals[i].Uncovered))
	}
	for i := range s.cells {
		shares, _ := s.Load(i)
		s.log = append(s.log, shares...)
	}
	usage := s.Usage()
	return append(s.log, float64(usage.Carried), float64(usage.Busy), usage.Offered)
}

// choke has other traffic take most of the backhaul now and then, unknown to the cells.
func (s *scene) choke(every time.Duration) {
	flows := make([]net.Flow, 200)
	var timer engine.Timer
	timer = s.NewTimer(func() {
		for i := range flows {
			s.backhaul.Cancel(&flows[i])
			flows[i].Size, flows[i].Done = units.Size(s.meanSize/4), func() {}
			s.backhaul.Start(&flows[i])
		}
		timer.After(every)
	})
	timer.After(every)
}

// download has a terminal fetch one file after another, some through the backhaul.
func (s *scene) download(t *Terminal, random engine.Stream) {
	flow, source := &net.Flow{}, &net.Flow{}
	var next, giveUp engine.Timer
	grantAll := s.NewTimer(func() { t.Limit(flow, net.Limit{Total: flow.Size}) })
	ended := func(delivered units.Size) {
		s.log = append(s.log, float64(t.user.ID), float64(s.Now()), float64(delivered), float64(t.Capacity()))
		giveUp.Cancel()
		next.After(engine.Seconds(s.pause * random.Exp()))
	}
	next = s.NewTimer(func() {
		flow.Size, flow.Source = units.Size(s.meanSize), nil
		if !s.alike {
			flow.Size = units.Size(s.meanSize * 2 * random.Float64())
		}
		if random.Float64() < s.relayed {
			source.Size, flow.Source = flow.Size, source
			s.backhaul.Start(source)
		}
		if random.Float64() < s.cancels {
			giveUp.After(engine.Seconds(random.Exp() * s.model.Slot.Seconds()))
		}
		t.HandOver()
		t.Start(flow)
		if s.windows {
			t.Limit(flow, net.Limit{Total: flow.Size / 8})
			grantAll.After(engine.Seconds(random.Exp() * s.length.Seconds() / 50))
		}
	})
	giveUp = s.NewTimer(func() {
		read := t.Delivered(flow)
		s.cells[t.Attach()].advance()
		delivered := t.Cancel(flow)
		if delivered != read/units.Byte*units.Byte {
			s.misread++
		}
		ended(delivered)
		s.backhaul.Cancel(source)
	})
	source.Done = func() {
		flow.Source = nil
		t.Supplied(flow)
	}
	flow.Done = func() { ended(flow.Size) }
	next.At(0)
}

func TestFlowsThatEndTogetherDoSoEvenIfNewcomersTakeEveryBlock(t *testing.T) {
	r := newRig(config(roundRobin{}, 2*realSlot, false))
	var ends []time.Duration
	for range 25 {
		r.pinned(0, 40).Start(&net.Flow{Size: 792, Done: func() {
			ends = append(ends, r.Now())
			for range 60 {
				r.pinned(0, 40).Start(&net.Flow{Size: 1e15})
			}
		}})
	}
	// Each has one block, which carries 4.4 · 180 bits in a millisecond.
	r.run(time.Second)
	if !slices.Equal(ends, slices.Repeat([]time.Duration{time.Millisecond}, 25)) {
		t.Errorf("they ended at %v", ends)
	}
}

// blockByBlock hides a scheduler's closed form, so that its Assign gives out every block.
type blockByBlock struct{ Algorithm }

func (b blockByBlock) New() Scheduler { return struct{ Scheduler }{b.Algorithm.New()} }

// burstEnds has clients fetch files at fixed times, some through links of their own and some in
// growing rounds as in TCP's slow start. It returns how long each download took.
func burstEnds(seed int, scheduler Algorithm, slot time.Duration, withSources bool) (seconds []float64) {
	random, r := engine.NewStream(7, seed), newRig(config(scheduler, slot, false))
	clients := 2 + random.IntN(12)
	seconds = make([]float64, 3*clients)
	for client := range clients {
		t := r.pinned(0, units.Decibels(20*random.Float64()))
		for i := 3 * client; i < 3*client+3; i++ {
			start := engine.Seconds(6 * random.Float64())
			flow := &net.Flow{Size: units.Size((0.2 + random.Float64()) * 2e7 / float64(clients))}
			flow.Done = func() { seconds[i] = (r.Now() - start).Seconds() }
			sourceRate, rounds := oneOf(&random, 0, 0, 0, 5e5, 2e6, 1e8), oneOf(&random, 0, 4)
			r.at(start, func() {
				// Block by block, round robin counts the scrap of a block that a relay leaves as the next
				// client's whole turn. That makes it no oracle for a fair share beside slow sources.
				if sourceRate > 0 && withSources {
					flow.Source = &net.Flow{Size: flow.Size, Done: func() { t.Supplied(flow) }}
					new(net.Link).Open(&r.Clock, net.Constant(sourceRate), net.FixedDelay(0)).Start(flow.Source.(*net.Flow))
				}
				t.Start(flow)
			})
			for round := range rounds + 1 {
				r.at(start+time.Duration(round)*40*time.Millisecond, func() { t.Limit(flow, net.Limit{Total: flow.Size >> (rounds - round)}) })
			}
		}
	}
	r.run(engine.Never)
	return seconds
}

func TestWaterFillingAgreesWithGivingOutEveryBlockOfEverySlot(t *testing.T) {
	t.Parallel()
	worlds := 20
	if testenv.Thorough() {
		worlds = 200
	}
	for _, scheduler := range []Algorithm{fair, roundRobin{}} {
		var oracle [][]float64
		for seed := range worlds {
			oracle = append(oracle, burstEnds(seed, blockByBlock{scheduler}, realSlot, scheduler == fair))
		}
		for slot, tolerance := range map[time.Duration]float64{realSlot: 0.002, 100 * realSlot: 0.01, time.Second: 0.03} {
			var errors []float64
			for seed, want := range oracle {
				for i, got := range burstEnds(seed, scheduler, slot, scheduler == fair) {
					errors = append(errors, math.Abs(got/want[i]-1))
				}
			}
			mean := sum(errors) / float64(len(errors))
			t.Logf("%T, %v slots: downloads differ by %.2f%% on average, and %.1f%% at most",
				scheduler, slot, 100*mean, 100*slices.Max(errors))
			if !(mean <= tolerance) {
				t.Errorf("that is more than %v on average", tolerance)
			}
		}
	}
}

// relayTimes has a crowd relay files from a slow backhaul, beside two clients who take all that they can get.
// It returns how long each relay took, and then what those two got.
func relayTimes(seed int, scheduler Algorithm, slot time.Duration) (values []float64, trickled bool) {
	random, r := engine.NewStream(8, seed), newRig(config(scheduler, slot, false))
	backhaul := new(net.Link).Open(&r.Clock, net.Constant(oneOf(&random, 2e6, 5e6, 1e7)), net.FixedDelay(0))
	values = make([]float64, 40)
	for i := range values {
		t, start := r.pinned(0, units.Decibels(20*random.Float64())), engine.Seconds(2*random.Float64())
		source := &net.Flow{Size: units.Size(1e5 + 5e5*random.Float64())}
		flow := &net.Flow{Size: source.Size, Source: source, Done: func() { values[i] = (r.Now() - start).Seconds() }}
		source.Done = func() {
			trickled = trickled || t.trickle.InHeap()
			t.Supplied(flow)
		}
		r.at(start, func() {
			backhaul.Start(source)
			t.Start(flow)
		})
	}
	for range 2 {
		t, flow := r.pinned(0, 10), &net.Flow{Size: 1e15}
		t.Start(flow)
		r.at(4*time.Second, func() { values = append(values, float64(t.Cancel(flow))) })
	}
	r.run(engine.Never)
	return values, trickled
}

func TestTricklesAgreeWithGivingOutEveryBlockOfEverySlot(t *testing.T) {
	trickles := 0
	var errors []float64
	for seed := range 10 {
		want, _ := relayTimes(seed, blockByBlock{fair}, realSlot)
		got, trickled := relayTimes(seed, fair, 100*realSlot)
		if trickled {
			trickles++
		}
		for i := range want {
			errors = append(errors, math.Abs(got[i]/want[i]-1))
		}
		testenv.Near(t, "the bits that the relays leave, over the oracle's", sum(got[40:])/sum(want[40:]), 1, 0.03)
	}
	mean := sum(errors) / float64(len(errors))
	t.Logf("downloads differ by %.2f%% on average, and %.1f%% at most", 100*mean, 100*slices.Max(errors))
	if !(mean <= 0.01) {
		t.Error("that is more than 1% on average")
	}
	if trickles < 5 {
		t.Errorf("relays trickled in only %d worlds", trickles)
	}
}

func TestWaterFillingGivesANewcomerTheWholeCellUntilItIsLevel(t *testing.T) {
	// Two clients have half each, and decay from there while the third rises from 0. With a window
	// of τ = 100 ms they meet when ½·e^(−t/τ) = 1 − e^(−t/τ), which is after τ·ln 1.5.
	capacity, level := cellHz*shannon(10), 0.1*math.Log(1.5)
	for _, slot := range []time.Duration{100 * realSlot, time.Second} {
		r := newRig(config(fair, slot, false))
		r.pinned(0, 0).Start(&net.Flow{Size: 1e15})
		r.pinned(0, 20).Start(&net.Flow{Size: 1e15})
		r.run(5 * time.Second)
		newcomer, flow := r.pinned(0, 10), &net.Flow{Size: 1e15}
		newcomer.Start(flow)
		r.run(5*time.Second + 30*time.Millisecond)
		testenv.Near(t, "bits after 30 ms", float64(newcomer.Delivered(flow)), capacity*0.03, 10)
		r.run(6 * time.Second)
		testenv.Near(t, "bits after 1 s", float64(newcomer.Delivered(flow)), capacity*(level+(1-level)/3), 10)
	}
}

func TestWaterFillingFindsTheLevelThatBisectionDoes(t *testing.T) {
	t.Parallel()
	for seed := range 3000 {
		random := engine.NewStream(8, seed)
		claims, past := make([]claim, 1+random.IntN(30)), oneOf(&random, 0, 0.6, 99)
		for i := range claims {
			most := oneOf(&random, 0, random.Float64(), 10*random.Float64(), oneOf(&random, 0.1, math.Inf(1)))
			claims[i] = claim{clients: oneOf(&random, 1.0, 1, 7), average: 3 * random.Float64(), most: most}
		}
		share := func(c claim, level float64) float64 { return min(max(level-past*c.average, 0), c.most) }
		low, high, total := 0.0, 1e3, 0.0
		for range 60 {
			level := (low + high) / 2
			total = 0
			for _, c := range claims {
				total += c.clients * share(c, level)
			}
			if total < 25 {
				low = level
			} else {
				high = level
			}
		}
		testenv.Near(t, "blocks in use", solve(claims, 25, past), total, 1e-9)
		for _, c := range claims {
			testenv.Near(t, "a claim's blocks", c.blocks, share(c, high), 1e-9)
		}
	}
}
