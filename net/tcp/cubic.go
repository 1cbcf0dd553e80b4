package tcp

import (
	"math"
	"time"
)

// CUBIC is the congestion control of RFC 9438, with Linux's HyStart. A loss shrinks the window
// to 0.7 of the Wmax at which it came. After t seconds of sending, the window is
//
//	W(t) = 0.4·(t − K)³ + Wmax,
//
// where K puts W(0) at the shrunken window, or else what Reno would have by then, if that is more.
type CUBIC struct{}

const (
	cubicBeta  = 0.7
	cubicScale = 0.4
	renoGrowth = 3 * (1 - cubicBeta) / (1 + cubicBeta) // packets in a round trip
)

// New implements Algorithm.
func (CUBIC) New(roundTrip time.Duration) Controller {
	return &cubic{window: initialPackets, threshold: math.Inf(1), shortest: roundTrip}
}

type cubic struct {
	window    float64
	threshold float64 // at which slow start ends
	shortest  time.Duration

	peak   float64 // Wmax
	toPeak float64 // K − t
	reno   float64
}

func (c *cubic) Window() float64 { return c.window }

func (*cubic) Pacing() float64 { return 0 }

func (c *cubic) Update(r *Round) {
	c.shortest = min(c.shortest, r.Shortest)
	switch {
	case r.Lost > 0:
		c.shrink(r.Timeout)
	case c.window < c.threshold:
		c.slowStart(r)
	case !r.AppLimited:
		c.avoidCongestion(r)
	}
}

func (c *cubic) shrink(timeout bool) {
	peak := c.window
	if c.window < c.peak { // fast convergence leaves room for a newcomer
		peak *= (1 + cubicBeta) / 2
	}
	c.window = max(2, cubicBeta*c.window)
	c.beginCurve(peak)
	if timeout {
		c.beginCurve(c.window)
		c.window = 1
	}
}

func (c *cubic) beginCurve(peak float64) {
	c.threshold, c.reno, c.peak = c.window, c.window, peak
	c.toPeak = math.Cbrt(max(0, peak-c.window) / cubicScale)
}

func (c *cubic) slowStart(r *Round) {
	// HyStart ends the first slow start once a queue lasts for a whole round, or keeps part of the window back.
	rise := min(max(c.shortest/8, 4*time.Millisecond), 16*time.Millisecond)
	queued := r.Shortest > c.shortest+rise || r.RoundTrip > c.shortest+rise && r.Delivered < 0.9*c.window
	if math.IsInf(c.threshold, 1) && c.window >= 16 && !r.AppLimited && queued {
		c.beginCurve(c.window)
		return
	}
	grown := c.window + r.Delivered
	if r.AppLimited {
		grown = max(c.window, min(grown, 2*r.Delivered))
	}
	c.window = min(grown, c.threshold)
}

func (c *cubic) avoidCongestion(r *Round) {
	c.toPeak -= r.Duration.Seconds()
	rounds := r.Delivered / c.window
	c.reno += renoGrowth * rounds
	beyond := c.shortest.Seconds()/2 - c.toPeak
	target := max(c.reno, cubicScale*beyond*beyond*beyond+c.peak)
	c.window += min(max(0, target-c.window), r.Delivered/2)
}
