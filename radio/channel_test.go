package radio

import (
	"fmt"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

func snrAt(c Config, p Point) float64 {
	snr, _ := NewModel(c).Moving(Static(p), engine.Stream{}).SNR(0, 0)
	return float64(snr)
}

func TestTheLinkBudget(t *testing.T) {
	c := config(fair, realSlot, false)
	noise := -174 + 10*math.Log10(4.5e6) + 9
	testenv.Near(t, "at 1 km", snrAt(c, Point{Y: 1000}), 43+15-128.1-noise, 1e-9)
	testenv.Near(t, "at 100 m", snrAt(c, Point{X: 100}), 43+15-128.1+37.6-noise, 1e-9)
	testenv.Near(t, "under the station", snrAt(c, Point{}), snrAt(c, Point{X: 35}), 0)

	// Halfway between two base stations, half the neighbour's power is 3 dB down.
	c.Layout, c.Interference = Line(2, 500), 0.5
	testenv.Near(t, "at the border", snrAt(c, Point{X: 250}), 10*math.Log10(2), 0.001)
	c.Layout, c.Interference = Grid(7, 500), 1
	interference := 0.0
	for k := range 6 { // by the law of cosines
		interference += math.Pow(500*500+100*100-2*500*100*math.Cos(float64(k)*math.Pi/3), -3.76/2)
	}
	testenv.Near(t, "inside a ring", snrAt(c, Point{X: 100}), 10*math.Log10(math.Pow(100, -3.76)/interference), 0.001)
}

func TestShadowingHasItsSpreadAndCorrelation(t *testing.T) {
	plain := config(fair, realSlot, false)
	shaded := plain
	shaded.Shadowing = 8
	route := plain.Layout.Linear(Point{}, 10, engine.Stream{})
	with := NewModel(shaded).Moving(route, engine.NewStream(1, 0))
	without := NewModel(plain).Moving(route, engine.Stream{})
	shadows := make([]float64, 200000) // a metre apart
	for i := range shadows {
		a, _ := with.SNR(0, time.Duration(i)*plain.Update)
		b, _ := without.SNR(0, time.Duration(i)*plain.Update)
		shadows[i] = float64(a - b)
	}
	testenv.Near(t, "standard deviation", stat.StdDev(shadows, nil), 8, 0.3)
	for metres, want := range map[int]float64{1: 1, 50: 1 / math.Pi, 100: 0} {
		got := stat.Correlation(shadows[metres:], shadows[:len(shadows)-metres], nil)
		testenv.Near(t, fmt.Sprint("correlation at ", metres), got, want, 0.04)
	}
}

func TestShadowingDependsOnTimeAloneWhateverWasAskedBefore(t *testing.T) {
	c := config(fair, realSlot, false)
	c.Layout, c.Interference, c.Shadowing = Grid(60, 100), 0.5, 8
	for _, c.Correlation = range []units.Distance{5, 50, 5000} {
		model, random := NewModel(c), engine.NewStream(9, 0)
		channel := func() Channel {
			return model.Moving(c.Layout.Waypoints(Point{}, 10, engine.NewStream(9, 1)), engine.NewStream(9, 2))
		}
		used := channel()
		for step := range 2000 {
			at, cell := time.Duration(step+random.IntN(30))*c.Update, random.IntN(60)
			got, _ := used.SNR(cell, at)
			if want, _ := channel().SNR(cell, at); got != want {
				t.Fatalf("with knots every %v, cell %d gives %v at %v, and %v to a new channel",
					c.Correlation, cell, got, at, want)
			}
		}
	}
}

func TestRoutesKeepTheirSpeedAndAreaAndFindTheNearestStation(t *testing.T) {
	for _, l := range []*Layout{Line(1, 500), Line(10, 500), Grid(1, 500), Grid(10, 500), Grid(200, 300)} {
		for seed := range 20 {
			random := engine.NewStream(3, seed)
			start := l.Anywhere(&random)
			for _, route := range []*Route{l.Linear(start, 20, random), l.Waypoints(start, 20, random)} {
				previous, travelled := start, 0.0
				for second := 1; second <= 1000; second++ {
					p := route.At(time.Duration(second) * time.Second)
					step := math.Sqrt(p.squaredDistance(previous))
					previous, travelled = p, travelled+step
					offset, found := p.plus(l.centre, -1), l.Sites[l.nearest(p, seed%len(l.Sites))]
					inDisc := offset.dot(offset) <= l.radius*l.radius+1
					inStrip := math.Abs(offset.X) <= l.half.X+1e-6 && math.Abs(offset.Y) <= l.half.Y
					if !inDisc && !inStrip || step > 20.001 {
						t.Fatalf("at %v after a step of %v m", p, step)
					}
					for _, site := range l.Sites {
						if p.squaredDistance(site) < p.squaredDistance(found) {
							t.Fatalf("%v is nearer to %v than %v is", site, p, found)
						}
					}
				}
				if travelled < 0.9*20000 { // the steps cut corners
					t.Errorf("travelled %v m", travelled)
				}
			}
		}
	}
}

func TestAClientKeepsItsCellUntilItLosesCoverage(t *testing.T) {
	c := config(fair, 10*realSlot, false)
	c.Layout, c.Interference = Line(2, 500), 1
	r := newRig(c)
	route := &Route{speed: 10, corners: []corner{{Point{}, 0}, {Point{X: 500}, 500}}}
	idle, busy := &Terminal{}, &Terminal{}
	r.Add(idle, r.model.Moving(route, engine.Stream{}), engine.Stream{})
	r.Add(busy, r.model.Moving(route, engine.Stream{}), engine.Stream{})
	busy.Attach()
	busy.Start(&net.Flow{Size: 1e15})
	// The SINR is −10 dB where (x / (500 − x))^3.76 = 10, at 324 m.
	for _, want := range []struct{ second, idle, busy int }{{24, 0, 0}, {26, 1, 0}, {32, 1, 0}, {33, 1, 1}} {
		r.run(time.Duration(want.second) * time.Second)
		if idle.Attach() != want.idle || busy.Attach() != want.busy {
			t.Errorf("at %d s the cells are %d and %d", want.second, idle.Attach(), busy.Attach())
		}
	}
	if busy.Handovers != 1 || idle.Handovers != 1 || busy.Uncovered != 0 {
		t.Errorf("%d and %d handovers", busy.Handovers, idle.Handovers)
	}
}

func TestAClientNearAStationKeepsItsRateForAsLongAsItIsNotLookedAt(t *testing.T) {
	t.Parallel()
	spared := 0
	for seed := range 200 {
		random := engine.NewStream(8, seed)
		c := config(fair, time.Second, false)
		c.Layout, c.Power = Grid(7, 2000), oneOf[units.Power](&random, -30, 20, 43)
		c.Bound = oneOf(&random, StandardBound(), NS3Bound(), Bound{Attenuation: 1, MaxEfficiency: 1, MinSNR: 15})
		c.Interference, c.Shadowing = oneOf(&random, 0, 0, 0, 0.1), oneOf[units.Decibels](&random, 0, 0, 0, 3)
		r, start := newRig(c), c.Layout.Anywhere(&random)
		channel := func() Channel {
			return r.model.Moving(c.Layout.Waypoints(start, 40, random.At(0)), random.At(1))
		}
		terminal, plain := &Terminal{}, channel()
		r.Add(terminal, channel(), engine.Stream{})
		cell := terminal.Attach()
		for now := time.Duration(0); now < time.Minute; now += 70 * time.Millisecond {
			terminal.refresh(now)
			snr, until := plain.SNR(cell, now)
			if want := 180e3 * c.Bound.Efficiency(snr); terminal.blockRate != want {
				t.Fatalf("route %d has %v a block at %v, want %v", seed, terminal.blockRate, now, want)
			}
			if terminal.until > until {
				spared++
			}
		}
	}
	if spared == 0 {
		t.Error("no look was spared")
	}
}
