package radio

import (
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

// counted counts the slots that a dealer deals, and those that it declines.
type counted struct {
	dealer
	dealt, declined int
}

func (c *counted) deal(rows *columns, d *deal) bool {
	ok := c.dealer.deal(rows, d)
	if ok {
		c.dealt++
	} else {
		c.declined++
	}
	return ok
}

func oneOf[T any](random *engine.Stream, values ...T) T { return values[random.IntN(len(values))] }

// A scene is a random busy world. Its log has every number that can be seen from outside.
type scene struct {
	*rig
	log      []float64
	backhaul *net.Link
	meanSize float64
	pause    float64 // mean seconds between downloads
	alike    bool    // downloads have one size, so ranks and ends tie
	cancels  float64 // the share of downloads that are given up
}

// playScene plays the world of a seed, with each cell's dealer replaced.
func playScene(seed int, replace func(dealer) dealer) []float64 {
	random := engine.NewStream(4, seed)
	scheduler := oneOf[Algorithm](&random, fair, fair, fair, proportionalFair{2}, proportionalFair{100000}, roundRobin{})
	c := config(scheduler, oneOf(&random, 2*realSlot, 10*realSlot, 100*realSlot, time.Second, time.Second), false)
	cells := 1 + random.IntN(2)
	c.Layout, c.Blocks = Line(cells, oneOf[units.Distance](&random, 500, 3000, 12000)), oneOf(&random, 6, 25, 100)
	c.Interference, c.Shadowing = oneOf(&random, 0, 0, 0.5), oneOf[units.Decibels](&random, 0, 0, 8)
	clients, length := cells*(10+random.IntN(90)), min(200*c.Slot, 8*time.Second)
	capacity := float64(cells*c.Blocks) * 180e3 * 2
	s := &scene{
		rig: newRig(c), meanSize: capacity / float64(clients) * length.Seconds() / 8, pause: oneOf(&random, 0, 0.01, 0.1) * length.Seconds(),
		alike: random.IntN(4) == 0, cancels: oneOf(&random, 0, 0.2),
	}
	s.backhaul = new(net.Link).Open(&s.Clock, net.Constant(units.Rate(capacity*oneOf(&random, 0.3, 2, 20))), net.FixedDelay(0))
	for _, cell := range s.cells {
		cell.dealer = replace(cell.dealer)
	}
	if random.IntN(3) == 0 {
		s.choke(length / 20)
	}
	fastest, movers, terminals := oneOf[units.Speed](&random, 0, 30, 1000), oneOf(&random, 1, clients), make([]Terminal, clients)
	for i := range terminals {
		speed := fastest
		if i >= movers {
			speed = 0
		}
		route := c.Layout.Waypoints(c.Layout.Anywhere(&random), speed, random.At(i))
		s.Add(&terminals[i], s.model.Moving(route, random.At(clients+i)), engine.Stream{})
		s.download(&terminals[i], engine.NewStream(5, i))
	}
	if random.IntN(3) == 0 { // one client has two flows at times
		s.download(&terminals[0], engine.NewStream(6, 0))
	}
	s.run(length)
	for i := range terminals {
		s.log = append(s.log, float64(terminals[i].Handovers), float64(terminals[i].Uncovered))
	}
	for i := range cells {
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
	ended := func(delivered units.Size) {
		s.log = append(s.log, float64(t.user.ID), float64(s.Now()), float64(delivered), float64(t.Capacity()))
		giveUp.Cancel()
		next.After(engine.Seconds(s.pause * random.Exp()))
	}
	next = s.NewTimer(func() {
		if flow.Size, flow.Source = units.Size(s.meanSize), nil; !s.alike {
			flow.Size = units.Size(s.meanSize * 2 * random.Float64())
		}
		if random.IntN(3) == 0 {
			source.Size, flow.Source = flow.Size, source
			s.backhaul.Start(source)
		}
		if random.Float64() < s.cancels {
			giveUp.After(engine.Seconds(random.Exp() * s.model.Slot.Seconds()))
		}
		t.Attach()
		t.Start(flow)
	})
	giveUp = s.NewTimer(func() {
		ended(t.Cancel(flow))
		s.backhaul.Cancel(source)
	})
	source.Done = func() { flow.Source = nil; t.Freed(flow) }
	flow.Done = func() { ended(flow.Size) }
	next.At(0)
}

func TestCrowdsChangeNoBit(t *testing.T) {
	t.Parallel()
	scenes, withCrowds, declined := 400, 0, 0
	if !testenv.Thorough() {
		scenes = 60
	}
	for seed := range scenes {
		var count *counted
		got := playScene(seed, func(d dealer) dealer { count = &counted{dealer: d}; return count })
		want := playScene(seed, func(dealer) dealer { return nil })
		if !slices.Equal(got, want) {
			t.Fatalf("scene %d differs from the same one scheduled piece by piece", seed)
		}
		if declined += count.declined; count.dealt > 100 {
			withCrowds++
		}
	}
	if t.Logf("%d of %d scenes had crowds, and %d deals were declined", withCrowds, scenes, declined); withCrowds < scenes/4 || declined == 0 {
		t.Error("that is too few to tell")
	}
}

func TestFlowsThatEndTogetherDoSoEvenIfNewcomersTakeEveryPiece(t *testing.T) {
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
	if r.run(time.Second); !slices.Equal(ends, slices.Repeat([]time.Duration{time.Millisecond}, 25)) {
		t.Errorf("they ended at %v", ends)
	}
}

// A deal must be right or declined, however far apart the averages are.
func TestADealIsWhatTheSchedulerWouldGive(t *testing.T) {
	t.Parallel()
	dealt := 0
	const slots = 20000
	for seed := range slots {
		random := engine.NewStream(7, seed)
		users, blocks, window := 1+random.IntN(70), 1+random.IntN(50), oneOf(&random, 2, 100, 100000)
		pieces := (users + blocks - 1) / blocks
		// Few distinct values make ties, and standings a whole piece apart, common.
		spread, values := oneOf(&random, 0.01, 1, 2, 3)/float64(pieces*(window-1)), 1+random.IntN(1<<random.IntN(10))
		var s Slot
		var rows columns
		for id := range users {
			rate := oneOf(&random, 792e3, 1e4+7e5*random.Float64())
			average := rate * (1 + spread*float64(random.IntN(values))/float64(values))
			s.Users, s.rates = append(s.Users, &User{ID: id, Average: average, demand: 1e300}), append(s.rates, float32(rate))
			g, i := rows.push(id)
			g.average[i], g.rate[i] = average, rate
		}
		scheduler, d := &fairScheduler{past: float64(window - 1)}, &deal{}
		if d.begin(users, blocks, pieces); !scheduler.deal(&rows, d) {
			continue
		}
		dealt++
		s.begin(blocks, pieces)
		scheduler.Assign(&s)
		for row, u := range s.Users {
			if d.blocks(row) != u.Blocks {
				t.Fatalf("slot %d: user %d is dealt %v blocks, want %v", seed, row, d.blocks(row), u.Blocks)
			}
		}
	}
	if dealt < slots/4 || dealt > slots*9/10 {
		t.Errorf("%d of %d slots were dealt, which tests only one side", dealt, slots)
	}
}
