package world

import (
	"sort"
	"time"

	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// capacityLog is what a cell could have given one client, at each of its requests.
type capacityLog []capacityAt

type capacityAt struct {
	at   time.Duration
	rate origin.Rate
}

func (l capacityLog) rate(at time.Duration) origin.Rate {
	if len(l) == 0 {
		return 0
	}
	after := sort.Search(len(l), func(i int) bool { return l[i].at > at })
	return l[max(0, after-1)].rate
}

// logCapacity follows a request. Between requests, asking the radio could disturb it.
func (a *access) logCapacity() {
	if a.terminal != nil && a.world.options.Detailed {
		a.capacities = append(a.capacities, capacityAt{a.world.clock.Now(), a.terminal.Capacity()})
	}
}

// capacityOverTime returns the rate that the viewer's access had for one client alone.
// A link's depends on time alone, so it is worked out again if it is asked for.
func (v *viewer) capacityOverTime() func(time.Duration) origin.Rate {
	w := v.world
	if v.access.terminal != nil {
		return v.access.capacities.rate
	}
	at, rate := w.accessPlace(&v.Member)
	return w.capacityOf(v.access.keys, at, rate)
}

func (w *World) capacityOf(link *spec.Link, at place, rate origin.Rate) func(time.Duration) origin.Rate {
	capacity, _ := w.capacity(link, at, rate)
	return func(t time.Duration) origin.Rate {
		rate, _ := capacity.At(t)
		return rate
	}
}
