package radio

import (
	"math"
	"slices"
	"time"

	"dashemu/internal/fairshare"
	"dashemu/internal/units"
	"dashemu/net"
)

// A transfer is a flow under way on a Terminal. Sizes are in bits, and rates in bit/s.
type transfer struct {
	*net.Flow
	limit   net.Limit // with a Rate that is at most the flow's MaxRate
	size    float64   // what it may send in all
	sent    float64
	partial bool // size is not all of it
	inLull  bool // size is what an encoder has made

	sourceOpen bool // its source is under way
	hasSource  bool // and may not yet have brought all that is granted
	paced      bool // by an encoder
	supply     net.Supply
	began      time.Duration

	demand float64 // the most rate that it can use in the rest of the slot
	rate   float64 // if its terminal's flows are unequal

	credited units.Size // to the cells that carried it
}

// noFlow stands in for the index of a flow.
const noFlow = -1

func (f *transfer) setLimit(limit net.Limit) {
	limit.Rate = f.Bound(limit.Rate)
	f.limit, f.size = limit, max(f.sent, f.Sendable(limit.Total))
	f.partial, f.inLull = f.size < float64(f.Size), false
}

// heldBack reports whether a source or a rate limit may hold back any of its flows.
func (t *Terminal) heldBack() bool {
	for i := range t.flows {
		if f := &t.flows[i]; f.hasSource || f.limit.Rate > 0 {
			return true
		}
	}
	return false
}

// demand is the most rate that its flows can use in the rest of the slot, which lasts 1/perSecond
// seconds. A relay can use its source's rate, and as much more as catches up with it by then.
func (t *Terminal) demand(perSecond float64) (total float64) {
	for i := range t.flows {
		f := &t.flows[i]
		f.demand = math.Inf(1)
		if f.hasSource {
			available, inflow := f.supply.Read(f.Flow)
			if f.paced && inflow == 0 {
				t.awaitEncoder(f, available)
			}
			if f.partial && available >= f.size {
				f.hasSource = false
			} else {
				f.demand = inflow + (available-f.sent)*perSecond
			}
		}
		if f.limit.Rate > 0 {
			f.demand = min(f.demand, float64(f.limit.Rate))
		}
		total += f.demand
	}
	return total
}

// awaitEncoder grants a relay only what is there, if its source is in a lull. So it
// runs as any flow does, and then leaves the cell until the encoder has made more.
func (t *Terminal) awaitEncoder(f *transfer, available float64) {
	clock := t.network.clock
	until := f.Source.Lull().Until
	if until <= clock.Now() || available > f.size {
		return
	}
	f.size, f.partial, f.inLull = max(f.sent, available), true, true
	if t.lullEnd == nil {
		t.lullEnd = new(clock.NewTimer(t.endLulls))
	}
	if t.lullUntil <= clock.Now() || until < t.lullUntil {
		t.lullUntil = until
		t.lullEnd.At(until + time.Microsecond) // by when the next piece has crossed an unlimited link
	}
}

func (t *Terminal) endLulls() {
	inLull := func(f transfer) bool { return f.inLull }
	for _, list := range [...]*[]transfer{&t.flows, &t.paused} {
		for i := slices.IndexFunc(*list, inLull); i >= 0; i = slices.IndexFunc(*list, inLull) {
			t.Limit((*list)[i].Flow, (*list)[i].limit)
		}
	}
}

// shareGrant divides its rate among several flows. Those that can use less than
// an equal share take what they can, and the others split the rest.
func (t *Terminal) shareGrant() {
	t.unequal = false
	for i := range t.flows {
		t.unequal = t.unequal || t.flows[i].demand*float64(len(t.flows)) < t.user.Granted
	}
	if !t.unequal {
		return
	}
	claims := t.network.claims[:0]
	for i := range t.flows {
		f := &t.flows[i]
		claims = append(claims, fairshare.Claim[*transfer]{Flow: f, Demand: f.demand, Weight: 1})
	}
	t.network.claims = claims
	fairshare.Divide(t.user.Granted, 0, claims)
	for _, claim := range claims {
		claim.Flow.rate = claim.Rate
	}
}

// shareOf returns a flow's rate, as a rate and the number of flows that split it.
func (t *Terminal) shareOf(f *transfer, granted float64) (rate, among float64) {
	if t.unequal && len(t.flows) > 1 {
		return f.rate, 1
	}
	return granted, float64(len(t.flows))
}

// account notes what its grant carried in a stretch of time, which has a weight
// in the average.
func (t *Terminal) account(elapsed time.Duration, seconds, weight float64) {
	u := &t.user
	u.Average += weight * (u.Granted - u.Average)
	if u.Blocks == 0 && u.BlockRate == 0 {
		t.Uncovered += elapsed
	}
	for i := range t.flows {
		t.deliver(&t.flows[i], u.Granted, seconds)
	}
}

// deliver adds to a flow what its share of a grant carries in so many seconds.
func (t *Terminal) deliver(f *transfer, granted, seconds float64) {
	rate, among := t.shareOf(f, granted)
	bits := rate * seconds
	if among > 1 {
		bits /= among
	}
	f.sent += bits
	if f.hasSource {
		if available, _ := f.supply.Read(f.Flow); f.sent > available {
			f.sent = available
		}
	}
	if f.sent > f.size {
		f.sent = f.size
	}
}

// firstEnd returns the flow that first sends all that it was granted, and the
// seconds until then. A flow with a source cannot do so before the source has
// brought it all. A source's end is announced by Supplied, but its reaching a partial
// grant is not, so if that comes first it is returned, with noFlow.
func (t *Terminal) firstEnd() (first int, seconds float64) {
	first, seconds = noFlow, math.Inf(1)
	for i := range t.flows {
		f := &t.flows[i]
		if f.hasSource {
			if !f.partial {
				continue
			}
			if wait := f.untilAvailable(); wait < seconds {
				first, seconds = noFlow, wait
			}
			continue
		}
		left := f.size - f.sent
		if left > 0 {
			rate, among := t.shareOf(f, t.user.Granted)
			left *= among / rate
		}
		if left < seconds {
			first, seconds = i, left
		}
	}
	return first, seconds
}

// untilAvailable is the seconds until the source has brought all of a partial grant.
func (f *transfer) untilAvailable() float64 {
	if available, inflow := f.supply.Read(f.Flow); available < f.size {
		return (f.size-available)/inflow + 1e-9 // a nanosecond late, to be sure of it
	}
	return math.Inf(1)
}
