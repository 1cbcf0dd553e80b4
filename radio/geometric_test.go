package radio

import (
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

func wrapped(t testing.TB, l *Layout) *Layout {
	testenv.Must(t, l.Wrap())
	return l
}

func TestBothChannelsAgreeWhereBothApply(t *testing.T) {
	c := config(fair, realSlot, false)
	c.Layout = Grid(30, 400)
	m, random := NewModel(c), engine.NewStream(1, 0)
	route := c.Layout.Waypoints(Point{}, 20, random)
	simple, general := m.Moving(route, random.At(1)), newGeometric(m, route, random.At(1))
	for at := time.Duration(0); at < 5*time.Minute; at += 700 * time.Millisecond {
		cell := simple.Strongest(at)
		want, _ := simple.SNR(cell, at)
		got, _ := general.SNR(general.Strongest(at), at)
		testenv.Near(t, fmt.Sprint("at ", at), float64(got), float64(want), 1e-9)
	}
}

// dropSINRs returns the sorted SINRs of clients dropped anywhere.
func dropSINRs(c Config, clients int) []float64 {
	m, sinrs := NewModel(c), make([]float64, clients)
	for i := range sinrs {
		random := engine.NewStream(1, i)
		channel := m.Moving(Static(c.Layout.Anywhere(&random)), random.Named("channel"))
		sinr, _ := channel.SNR(channel.Strongest(0), 0)
		sinrs[i] = float64(sinr)
	}
	slices.Sort(sinrs)
	return sinrs
}

// The drop is that of TR 38.901, clause 7.8.1, at 6 GHz. The figures are the mean, the
// least and the greatest of the 21 companies that reported theirs in 3GPP R1-165974.
func TestSINRsAgreeWith3GPPsCalibration(t *testing.T) {
	t.Parallel()
	type published struct{ percent, mean, least, most float64 }
	for _, drop := range []struct {
		name     string
		scenario Scenario
		spacing  units.Distance
		power    units.Power
		want     []published
	}{
		{"urban macro", UrbanMacro, 500, 49, []published{
			{10, -4.63, -6.08, -3.30}, {25, 0.42, -0.23, 1.36}, {50, 5.83, 5.37, 6.34},
			{75, 13.95, 13.01, 15.78}, {90, 21.73, 20.74, 23.01},
		}},
		{"urban micro", UrbanMicro, 200, 44, []published{
			{10, -3.23, -5.27, -2.51}, {25, 0.49, -0.39, 1.03}, {50, 5.54, 4.48, 6.09},
			{75, 13.14, 11.99, 13.82}, {90, 20.71, 19.28, 22.06},
		}},
	} {
		c := config(fair, realSlot, false)
		c.Layout, c.Sectors = wrapped(t, Grid(19, drop.spacing)), 3
		c.Blocks, c.BlockBandwidth = 100, 200e3
		c.Power, c.Gain = drop.power, 18
		c.Frequency, c.Interference = 6e9, 1
		c.TR38901 = &TR38901{Scenario: drop.scenario, Shadowing: true, Indoor: 0.8, Downtilt: 12}
		sinrs := dropSINRs(c, 10_000)
		for _, want := range drop.want {
			got := sinrs[int(want.percent)*len(sinrs)/100]
			t.Logf("%s, %v%%: %.2f dB, against %.2f", drop.name, want.percent, got, want.mean)
			if got < want.least || got > want.most {
				t.Errorf("%s: %.2f dB at %v%%, not from %v to %v", drop.name, got, want.percent, want.least, want.most)
			}
		}
	}
}

func TestEveryWrappedCellHasTheSurroundingsOfAnInnerOne(t *testing.T) {
	for _, sites := range []int{7, 19, 37, 61} {
		c := config(fair, realSlot, false)
		c.Layout, c.Interference = Grid(19, 500), 1
		offset := Point{130, -70}
		want := snrAt(c, offset)
		c.Layout = wrapped(t, Grid(sites, 500))
		m := NewModel(c)
		for site, at := range c.Layout.Sites {
			channel := m.Moving(Static(at.plus(offset, 1)), engine.Stream{})
			got, _ := channel.SNR(site, 0)
			testenv.Near(t, fmt.Sprintf("site %d of %d", site, sites), float64(got), want, 1e-9)
		}
	}
	if Grid(10, 500).Wrap() == nil {
		t.Error("a grid of 10 wrapped")
	}
}

func TestClientsSpendEqualTimeInWrappedCells(t *testing.T) {
	for _, l := range []*Layout{wrapped(t, Line(5, 500)), wrapped(t, Grid(7, 500))} {
		c := config(fair, realSlot, false)
		c.Layout = l
		for name, newRoute := range map[string]func(Point, units.Speed, engine.Stream) *Route{
			"linear": l.Linear, "waypoints": l.Waypoints,
		} {
			const clients, looks = 100, 100
			m, shares := NewModel(c), make([]float64, len(l.Sites))
			for client := range clients {
				random := engine.NewStream(2, client)
				route := newRoute(l.Anywhere(&random), 20, random.At(0))
				channel := m.Moving(route, engine.Stream{})
				for look := range time.Duration(looks) {
					cell := channel.Strongest(look * time.Minute)
					shares[cell] += 1.0 / clients / looks
					if p := route.At(look * time.Minute); l.nearest(p, 0) != cell {
						t.Fatalf("%s: at %v it is in cell %d", name, p, cell)
					}
				}
			}
			for cell, share := range shares {
				testenv.Near(t, fmt.Sprint(name, " in cell ", cell), share, 1/float64(len(shares)), 0.015)
			}
		}
	}
}

func TestSectorsServeWhereTheyPoint(t *testing.T) {
	c := config(fair, realSlot, false)
	all := snrAt(c, Point{X: 300})
	c.Sectors = 3
	m := NewModel(c)
	for cell, degrees := range []float64{30, 150, 270} {
		for aside, loss := range map[float64]float64{0: 0, 32.5: 3, -32.5: 3} {
			sin, cos := math.Sincos((degrees + aside) * degree)
			channel := m.Moving(Static(Point{300 * cos, 300 * sin}), engine.Stream{})
			snr, _ := channel.SNR(channel.Strongest(0), 0)
			testenv.Near(t, "the cell", float64(channel.Strongest(0)), float64(cell), 0)
			testenv.Near(t, "the SNR", float64(snr), all-loss, 1e-9)
		}
	}
}

// The client is 200 m from its base station and 300 m from the other, whose own client is held
// to a share of the blocks by a slow source.
func TestANeighbourInterferesAsMuchAsItSends(t *testing.T) {
	for _, slot := range []time.Duration{realSlot, 100 * realSlot} {
		for _, load := range []float64{0, 0.25, 1} {
			c := config(fair, slot, false)
			c.Layout, c.ByLoad = Line(2, 500), true
			r, client := newRig(c), &Terminal{}
			r.Add(client, r.model.Moving(Static(Point{X: 200}), engine.Stream{}), engine.Stream{})
			client.Attach()
			flow, other := &net.Flow{Size: 1e15}, &net.Flow{Size: 1e15, Source: &net.Flow{Size: 1e15}}
			client.Start(flow)
			neighbour := r.pinned(1, 40)
			if load > 0 {
				new(net.Link).Open(&r.Clock, net.Constant(load*4.4*cellHz), net.FixedDelay(0)).Start(other.Source.(*net.Flow))
				neighbour.Start(other)
			}
			rate := func() float64 {
				r.run(r.Now() + time.Second)
				before := client.Delivered(flow)
				r.run(r.Now() + time.Second)
				return float64(client.Delivered(flow) - before)
			}
			signal := func(metres float64) float64 {
				return math.Pow(10, (43+15-128.1-37.6*math.Log10(metres/1000)+174-10*math.Log10(cellHz)-9)/10)
			}
			want := cellHz * shannon(signal(200)/(1+load*signal(300)))
			testenv.Near(t, fmt.Sprint("at a load of ", load), rate(), want, 1e-5*want)
			neighbour.Cancel(other)
			testenv.Near(t, "once the neighbour is idle", rate(), cellHz*4.4, 2)
		}
	}
}

func TestAClientBeyondAllCoverageDoesNotWatchTheLoad(t *testing.T) {
	c := config(fair, realSlot, false)
	c.Layout, c.ByLoad = Line(2, 500), true
	r, client := newRig(c), &Terminal{}
	r.Add(client, r.model.Moving(Static(Point{X: 1e5}), engine.Stream{}), engine.Stream{})
	client.Attach()
	client.Start(&net.Flow{Size: 8})
	r.run(time.Second)
	if r.Next() != engine.Never {
		t.Errorf("the cell wakes at %v", r.Next())
	}
}
