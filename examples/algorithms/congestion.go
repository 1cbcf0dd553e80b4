package main

import (
	"math"
	"time"

	"dashemu/net/tcp"
)

// reno is TCP's classic congestion control: a packet more in each round trip, and half at a loss.
type reno struct{ window, threshold float64 }

// New is called for each connection.
func (reno) New(time.Duration) tcp.Controller { return &reno{window: 10, threshold: math.Inf(1)} }

func (r *reno) Update(round *tcp.Round) {
	switch {
	case round.Lost > 0:
		r.window = max(2, r.window/2)
		r.threshold = r.window
	case round.AppLimited:
	case r.window < r.threshold:
		r.window += round.Delivered
	default:
		r.window += round.Delivered / r.window
	}
}

func (r *reno) Window() float64 { return r.window }

func (*reno) Pacing() float64 { return 0 }
