package radio

import (
	"math"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// anyPropagation draws a model in which the base stations around a client matter.
func anyPropagation(random *engine.Stream) *Model {
	c := config(fair, time.Second, false)
	c.Layout = oneOf(random, Line(1, 500), Line(6, 500), Grid(7, 500), Grid(12, 60), Grid(80, 200), Grid(19, 5000))
	c.Interference = oneOf(random, 0, 0.3, 1)
	c.Shadowing = oneOf[units.Decibels](random, 3, 8, 30)
	if c.Interference != 0 && random.IntN(2) == 0 {
		c.Shadowing = 0
	}
	c.Correlation = oneOf[units.Distance](random, 1, 50, 5000)
	c.Update = oneOf(random, 100*time.Millisecond, time.Second)
	c.Bound = oneOf(random, StandardBound(), NS3Bound())
	c.CQI, c.Layers = random.IntN(5) == 0, oneOf(random, 1, 1, 1, 2)
	return NewModel(c)
}

// anyRoute draws a route. One kind stops exactly halfway between a line's base stations, where the
// nearest is the one that was so before.
func anyRoute(l *Layout, random engine.Stream) *Route {
	start, speed := l.Anywhere(&random), oneOf[units.Speed](&random, 1.4, 30, 400)
	return oneOf(&random, Static(start), l.Linear(start, speed, random), l.Waypoints(start, speed, random),
		&Route{speed: 250, lap: 4096, corners: []corner{
			{Point{}, 0}, {Point{X: 2048}, 2048}, {Point{}, 4096}, {Point{X: 2048}, 6144},
		}})
}

func TestAForecastAgreesWithTheGeometricChannel(t *testing.T) {
	if !canForecast() {
		t.Skip("this build or processor has no forecast")
	}
	t.Parallel()
	foreseen := 0
	for seed := range 600 {
		random := engine.NewStream(11, seed)
		m := anyPropagation(&random)
		fast := m.Moving(anyRoute(m.Layout, random.At(0)), random.At(1)).(*forecast)
		plain := newGeometric(m, anyRoute(m.Layout, random.At(0)), random.At(1))
		now, cell := time.Duration(0), 0
		for range 200 {
			now += oneOf(&random, 0, m.Update/3, m.Update, m.Update, m.Update, 2*m.Update, 9*m.Update)
			switch random.IntN(10) {
			case 0:
				cell = random.IntN(m.Cells())
			case 1, 2, 3:
				cell = plain.Strongest(now)
				got := fast.Strongest(now)
				best, _ := plain.SNR(cell, now)
				if its, _ := plain.SNR(got, now); its < best-1e-6 { // sites within 35 m are equally strong
					t.Fatalf("case %d at %v: the strongest is %d, want %d", seed, now, got, cell)
				}
			}
			snr, efficiency, until := fast.link(cell, now)
			wantSNR, wantUntil := plain.SNR(cell, now)
			if want := m.Efficiency(wantSNR); math.Abs(float64(snr-wantSNR)) > 1e-6 || math.Abs(efficiency-want) > 1e-6 || until != wantUntil {
				t.Fatalf("case %d at %v: %x dB and %x bit/s/Hz until %v, want %x and %x until %v",
					seed, now, float64(snr), efficiency, until, float64(wantSNR), want, wantUntil)
			}
			if fast.located < plain.located {
				foreseen++
			}
		}
	}
	if foreseen == 0 {
		t.Error("no position was foreseen")
	}
}

// BenchmarkSINR times one position of a client that drives among base stations and waits throughout.
func BenchmarkSINR(b *testing.B) {
	for _, kind := range []struct {
		name string
		set  func(*Config)
	}{
		{"7 stations", func(c *Config) { c.Layout = Grid(7, 500) }},
		{"shadowing", func(c *Config) { c.Shadowing = 8 }},
		{"sectors", func(c *Config) { c.Shadowing, c.Sectors = 8, 3 }},
		{"TR 38.901", func(c *Config) {
			c.Sectors, c.Frequency, c.TR38901 = 3, 3.5e9, &TR38901{Shadowing: true, Downtilt: 12}
		}},
	} {
		b.Run(kind.name, func(b *testing.B) {
			c := config(fair, 100*time.Millisecond, false)
			c.Layout, c.Interference = Grid(1000, 500), 0.5
			kind.set(&c)
			r, terminal, random := newRig(c), &Terminal{}, engine.NewStream(1, 0)
			r.Add(terminal, r.model.Moving(c.Layout.Waypoints(Point{}, 10, random.At(0)), random.At(1)), random)
			for step := 0; b.Loop(); step++ {
				now := time.Duration(step) * c.Update
				if step%20 == 0 {
					terminal.cell = r.cells[terminal.channel.Strongest(now)]
				}
				terminal.refresh(now)
			}
		})
	}
}
