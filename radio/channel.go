package radio

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Channel is a client's mean SNR from each cell. It depends on time alone.
type Channel interface {
	// Strongest is the cell to attach to.
	Strongest(t time.Duration) int
	// SNR returns the SNR from a cell, and the later time up to which it holds.
	SNR(cell int, t time.Duration) (snr units.Decibels, until time.Duration)
}

// Pinned is the channel of a client that stays with one cell, at a given SNR.
type Pinned struct {
	Cell int
	At   func(t time.Duration) (snr units.Decibels, until time.Duration)
}

// Strongest implements Channel.
func (p Pinned) Strongest(time.Duration) int { return p.Cell }

// SNR implements Channel.
func (p Pinned) SNR(_ int, t time.Duration) (units.Decibels, time.Duration) { return p.At(t) }

// Propagation is how the SNR follows from a client's position.
type Propagation struct {
	Power       units.Power    // of a cell, over all its blocks
	Gain        units.Decibels // of both antennas, less any fixed loss
	NoiseFigure units.Decibels
	// Interference is the share of their power that neighbouring cells send.
	Interference float64
	Shadowing    units.Decibels // its standard deviation
	Correlation  units.Distance // along a route, of the shadowing
	Update       time.Duration  // how often positions change

	// ByLoad has each neighbour interfere by the share of its blocks that it has just
	// used, in place of Interference.
	ByLoad bool
	// Frequency is the carrier's. TR38901 and Doppler fading need it.
	Frequency units.Frequency
	// TR38901, if set, takes the place of TR 36.942's path loss at 2 GHz.
	TR38901 *TR38901
}

const (
	thermalNoise = -174 // dBm/Hz
	closest      = 35   // metres; the path loss model does not hold nearer
)

// pathLoss is that of an urban macro cell at 2 GHz (TR 36.942).
func pathLoss(squaredMetres float64) units.Decibels {
	return pathLossAt(math.Log(squareKilometres(squaredMetres)))
}

func squareKilometres(squaredMetres float64) float64 {
	return max(squaredMetres, closest*closest) / 1e6
}

// pathLossAt takes the natural logarithm of squareKilometres.
func pathLossAt(log float64) units.Decibels {
	return units.Decibels(128.1 + 37.6/2*float64(log*(1/math.Ln10)))
}

// distanceAt is the greatest distance with no more than a path loss, or 0.
func distanceAt(loss units.Decibels) units.Distance {
	if loss < pathLoss(0) {
		return 0
	}
	return units.Distance(1e3 * math.Pow(10, float64(loss-128.1)/37.6))
}

// Moving returns the channel of a client on a route. random is for shadowing.
func (m *Model) Moving(route *Route, random engine.Stream) Channel {
	switch neighbours := m.Interference != 0 || m.Shadowing != 0; {
	case m.needsGeometry() || neighbours && !canForecast():
		return newGeometric(m, route, random)
	case neighbours:
		return newForecast(m, route, random)
	}
	return newMoving(m, route)
}

// moving is the channel from the nearest site alone, under TR 36.942's path loss. That is
// all that matters without sectors, interference and shadowing.
type moving struct {
	*Model
	speed    float64
	located  time.Duration
	position Point
	nearest  int
	leg      leg
	route    *Route
}

func newMoving(m *Model, route *Route) *moving {
	return &moving{Model: m, route: route, speed: route.speed, located: -1}
}

// stretch returns the times between which a client at a speed keeps the position that it has at t.
func (p *Propagation) stretch(t time.Duration, speed float64) (from, until time.Duration) {
	if speed == 0 {
		return 0, engine.Never
	}
	from = t - t%p.Update
	return from, from + p.Update
}

func (c *moving) routeSpeed() units.Speed { return units.Speed(c.speed) }

func (c *moving) locate(t time.Duration) (until time.Duration) {
	t, until = c.stretch(t, c.speed)
	if t != c.located {
		travelled := c.speed * t.Seconds()
		c.located, c.position = t, c.route.follow(&c.leg, travelled)
		c.nearest = c.Layout.nearest(c.position, c.nearest)
	}
	return until
}

// staysWithin is a time before which the client cannot have gone further than a
// distance from a base station. It is no later than the present position's if it already has.
func (c *moving) staysWithin(cell int, distance units.Distance) time.Duration {
	distanceLeft := float64(distance) - math.Sqrt(c.position.squaredDistance(c.Layout.Sites[cell]))
	if distanceLeft <= 0 {
		return 0
	}
	return engine.Later(c.located, engine.Seconds(distanceLeft/c.speed))
}

func (c *moving) Strongest(t time.Duration) int {
	c.locate(t)
	return c.nearest
}

func (c *moving) SNR(cell int, t time.Duration) (units.Decibels, time.Duration) {
	until := c.locate(t)
	return c.budget - pathLoss(c.position.squaredDistance(c.Layout.Sites[cell])), until
}
