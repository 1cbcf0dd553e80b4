package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

// ErrNotSelected is what Read's error wraps for a sound trace that MinMean,
// MaxMean or MinRate leaves out.
var ErrNotSelected = errors.New("the trace is left out")

func (r *reader) unscaled(rate units.Rate) units.Rate { return rate / units.Rate(cmp.Or(r.Scale, 1)) }

func (r *reader) checkSelected() error {
	const rounding = 1 + 1e-9 // a trace that is just at a bound stays
	refuse := func(what string, rate units.Rate, how string) error {
		return fmt.Errorf("%w: its %s of %s kbit/s is %s", ErrNotSelected, what, text.Number(rate.Kbps()), how)
	}
	switch mean := r.unscaled(r.Mean()); {
	case mean*rounding < r.MinMean:
		return refuse("mean", mean, "below min_mean_rate")
	case r.MaxMean > 0 && mean > r.MaxMean*rounding:
		return refuse("mean", mean, "above max_mean_rate")
	case r.MinRate == 0:
		return nil
	}
	if least := r.unscaled(r.leastRate()); least*rounding < r.MinRate {
		return refuse("least rate", least, "below min_rate")
	}
	return nil
}

// leastRate is that of a period or, where periods are single packets, of a second.
func (r *reader) leastRate() units.Rate {
	least := units.Rate(math.Inf(1))
	if r.Recording.Format != "mahimahi" {
		for p := range r.Periods() {
			least = min(least, p.Rate)
		}
		return least
	}
	replay := r.Replay(0)
	for at := time.Second; at <= r.Duration(); at += time.Second {
		least = min(least, net.Mean(replay, at-time.Second, at))
	}
	return min(least, r.Mean())
}
