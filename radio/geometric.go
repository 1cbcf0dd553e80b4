package radio

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/radio/internal/tr38901"
	"dashemu/radio/internal/vecmath"
)

// A Scenario is one of TR 38.901's kinds of surroundings.
type Scenario int

// The scenarios, with base stations 25, 10 and 35 m high.
const (
	UrbanMacro = Scenario(tr38901.UrbanMacro)
	UrbanMicro = Scenario(tr38901.UrbanMicro)
	RuralMacro = Scenario(tr38901.RuralMacro)
)

// TR38901 is propagation after 3GPP TR 38.901.
type TR38901 struct {
	Scenario Scenario
	// LineOfSight, if set, says whether there is one. Otherwise it is drawn for each base station.
	LineOfSight *bool
	// Shadowing takes the scenario's own, in place of Propagation.Shadowing.
	Shadowing bool
	// Indoor is the share of clients that are in buildings.
	Indoor float64
	// Downtilt is how far a sector's beam points below the horizon, in degrees.
	Downtilt float64
}

const degree = math.Pi / 180

// Azimuth is where a cell's antenna points if there are sectors, in degrees anticlockwise from the x axis.
func (m *Model) Azimuth(cell int) float64 {
	return 30 + 360*float64(cell%m.Sectors)/float64(m.Sectors)
}

func (m *Model) needsGeometry() bool {
	return m.TR38901 != nil || m.Sectors > 1 || m.ByLoad || m.Layout.tiling != nil
}

// geometric is the channel that works out the signal of every cell around a client,
// whenever the client has moved.
type geometric struct {
	*Model
	route   *Route
	leg     leg
	located time.Duration
	near    int // a site
	signals []signal

	shadow   shadow
	sight    shadow // decides the lines of sight, so that they change as slowly as shadowing
	scenario tr38901.Scenario
	place    tr38901.Place
	pathLoss tr38901.PathLoss
}

// A signal is a cell's power at the client, over the noise.
type signal struct {
	cell  int
	power float64
}

func newGeometric(m *Model, route *Route, random engine.Stream) *geometric {
	c := &geometric{Model: m, route: route, located: -1, place: tr38901.Outdoors()}
	c.shadow.random, c.sight.random = random, random.Named("line of sight")
	if tr := m.TR38901; tr != nil {
		c.scenario = tr38901.Scenario(tr.Scenario)
		if building := random.Named("building"); building.Float64() < tr.Indoor {
			c.place = c.scenario.DrawIndoors(m.Frequency, &building)
		}
		c.pathLoss = c.scenario.PathLoss(m.Frequency, c.place.Height)
	}
	return c
}

func (c *geometric) routeSpeed() units.Speed { return units.Speed(c.route.speed) }

// locate brings the signals to a time, and returns until when they hold.
func (c *geometric) locate(t time.Duration) (until time.Duration) {
	t, until = c.stretch(t, c.route.speed)
	if t == c.located {
		return until
	}
	c.located = t
	travelled := c.route.travelled(t)
	position := c.route.follow(&c.leg, travelled)
	if travelled > 0 {
		travelled /= float64(c.Correlation)
	}
	if c.Shadowing != 0 || c.TR38901 != nil {
		c.shadow.moveTo(travelled)
	}
	if c.TR38901 != nil {
		c.sight.moveTo(travelled)
	}

	var inline [mostAround]station
	var stations []station
	stations, c.near = c.Layout.stationsAround(inline[:0], position, c.near)
	c.findSignals(stations, position)
	return until
}

// findSignals works out those of some base stations' cells, for a client at a position.
func (c *geometric) findSignals(stations []station, position Point) {
	// The peaks are the signals over the noise, at the peak of each antenna. Their number is rounded up to whole vectors.
	var distances, peaks [(mostAround + vecmath.Lanes - 1) / vecmath.Lanes * vecmath.Lanes]float64
	vectors := peaks[:(len(stations)+vecmath.Lanes-1)/vecmath.Lanes*vecmath.Lanes]
	if c.TR38901 != nil {
		for i, m := range stations {
			distances[i] = max(math.Sqrt(position.squaredDistance(m.Point)), c.scenario.Closest()+c.place.Depth)
			peaks[i] = float64(c.budget - c.lossFrom(m, distances[i]))
		}
	} else {
		for i := range vectors {
			peaks[i] = squareKilometres(position.squaredDistance(stations[min(i, len(stations)-1)].Point))
		}
		vecmath.Log(vectors)
		for i, m := range stations {
			peaks[i] = float64(c.budget - pathLossAt(peaks[i]) + c.shadowing(m, c.Shadowing))
		}
	}
	vecmath.Ratios(vectors)
	c.signals = c.signals[:0]
	if c.Sectors == 1 {
		for i, m := range stations {
			c.signals = append(c.signals, signal{m.site, peaks[i]})
		}
		return
	}
	const room = 6 * mostAround // for as many sectors as an experiment can have
	angles := make([]tr38901.Angles, 0, room)
	for i, m := range stations {
		below := 0.0 // TR 36.942 has no heights
		if c.TR38901 != nil {
			below = math.Atan((c.scenario.StationHeight() - c.place.Height) / distances[i])
			peaks[i] *= tr38901.ColumnGain(below, c.TR38901.Downtilt*degree)
		}
		bearing := math.Atan2(position.Y-m.Y, position.X-m.X)
		for cell := m.site * c.Sectors; cell < (m.site+1)*c.Sectors; cell++ {
			aside := c.Azimuth(cell)*degree - bearing
			aside -= 2 * math.Pi * math.Round(aside/(2*math.Pi))
			angles = append(angles, tr38901.Angles{Aside: aside, Below: below})
			c.signals = append(c.signals, signal{cell, peaks[i]})
		}
	}
	for i, gain := range tr38901.ElementGains(make([]float64, 0, room), angles) {
		c.signals[i].power *= gain
	}
}

// lossFrom is all that TR 38.901 takes off a base station's signal, apart from its antenna.
func (c *geometric) lossFrom(m station, distance float64) units.Decibels {
	var inSight bool
	if given := c.TR38901.LineOfSight; given != nil {
		inSight = *given
	} else {
		uniform := math.Erfc(c.sight.from(m.id)/math.Sqrt2) / 2
		inSight = uniform < c.scenario.LineOfSight(distance-c.place.Depth, c.place.Height)
	}
	spread := c.Shadowing
	if c.TR38901.Shadowing {
		spread = c.scenario.Shadowing(inSight, c.place.Indoors)
	}
	return c.pathLoss.At(distance, inSight) + c.place.Loss - c.shadowing(m, spread)
}

func (c *geometric) shadowing(m station, spread units.Decibels) units.Decibels {
	if spread == 0 {
		return 0
	}
	return spread * units.Decibels(c.shadow.from(m.id))
}

func (c *geometric) Strongest(t time.Duration) int {
	c.locate(t)
	best := c.signals[0]
	for _, s := range c.signals {
		if s.power > best.power {
			best = s
		}
	}
	return best.cell
}

// SNR takes neighbours that interfere by their load as fully loaded.
func (c *geometric) SNR(cell int, t time.Duration) (units.Decibels, time.Duration) {
	until, share := c.locate(t), c.Interference
	if c.ByLoad {
		share = 1
	}
	others := 0.0
	for _, s := range c.signals {
		if s.cell != cell {
			others += s.power
		}
	}
	return c.sinr(cell, share*others), until
}

// sinr is that from a cell, under interference that is given over the noise. Of a
// cell's copies the strongest serves, and the others do not interfere with it.
func (c *geometric) sinr(cell int, interference float64) units.Decibels {
	wanted := 0.0
	for _, s := range c.signals {
		if s.cell == cell {
			wanted = max(wanted, s.power)
		}
	}
	return units.Decibels(10 * math.Log10(wanted/(1+interference)))
}
