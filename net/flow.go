package net

import (
	"time"

	"dashemu/internal/container"
	"dashemu/internal/units"
)

// A Source brings a flow's bits over time, and no bit leaves before it has. A *Flow on a Link is
// one, which other links follow by themselves. Any other, such as an encoder, brings its bits
// in pieces, and calls the carrier's Supplied after each.
type Source interface {
	// Available is how many bits it has brought by now.
	Available() float64
	// Lull is its latest wait for an encoder's next piece, if any.
	Lull() Lull
}

// A Lull is a time in which a flow has nothing to send, since it has delivered all the Bits that an encoder has made.
type Lull struct {
	Bits        float64
	From, Until time.Duration
}

// A Flow is one transfer. It may be started again once it has ended.
type Flow struct {
	Size units.Size
	// Source is nil if all bits exist from the start. If it is a flow, this one relays it:
	// it has the same size, and must not be cancelled before its relays.
	Source Source
	// MaxRate is the most that its sender offers, or 0 for no bound.
	MaxRate units.Rate
	// Background keeps it out of its carrier's Usage.
	Background bool
	Done       func()
	// Waited is the mean time that its bits have spent in queues. Connections set it as it ends.
	Waited time.Duration
	// Idle sums its lulls, each from when it begins. Whoever starts the flow clears it.
	Idle time.Duration

	lull  Lull
	limit Limit // the sender's, with a Rate that is at most MaxRate

	link    *Link // nil unless under way
	state   flowState
	granted float64 // what it may send in all, which is at most Size

	// A flow that is not in a pool keeps its own count, as of the link's last update.
	sent float64
	rate float64

	pool   *pool
	cohort *cohort // does its accounts in place of a pool, if it is an indexed relay
	scale  float64 // its rate over the pool's speed
	joined float64 // the pool's count at which it had sent nothing
	byEnd  node    // in the pool's heap

	relays  []*Flow
	watched *flowHeap // where its source's link keeps it
	byLevel node      // in that heap, or in one of a limitIndex
}

// A flowHeap has the flow with the lowest key first, and a node is a flow's place in one.
type (
	flowHeap = container.Heap[float64, *Flow]
	node     = container.Node[*Flow]
)

// A flowState says how a link keeps a flow that is under way.
type flowState uint8

const (
	atFairShare flowState = iota // nothing holds it back, and it is in Link.fairShare
	listed                       // a source or a limit may, and it is in Link.listed
	indexed                      // a limit may, and it is in Link.limited
	inCohort                     // a source may, and it is in Link.relayed
	waiting                      // it is in Link.relayed, has sent all that it may, and takes no capacity
	paused                       // it has sent what it is granted, and takes no capacity
)

// Available implements Source. A flow that is not under way has brought everything.
func (f *Flow) Available() float64 {
	if f.link == nil {
		return float64(f.Size)
	}
	return f.progress()
}

// Lull implements Source.
func (f *Flow) Lull() Lull { return f.lull }

// NoteSent is how its carrier says that a flow had sent so many bits by a time, which may begin a lull.
func (f *Flow) NoteSent(bits float64, at time.Duration) {
	if !f.hasSource() && !f.hasEncoder() {
		return
	}
	if l := f.Source.Lull(); bits >= l.Bits-slack && max(at, f.lull.Until) < l.Until {
		l.From = max(l.From, at)
		f.lull, f.Idle = l, f.Idle+l.Until-l.From
	}
}

// Ready is how many of the flow's bits will exist to be sent after so many seconds, as far as can be told now.
func (f *Flow) Ready(after float64) float64 {
	if f.hasSource() {
		return min(float64(f.Size), f.supplied()+f.inflow()*after)
	}
	return f.Sendable(f.Size)
}

// Sendable is a total, or less if the flow is smaller or its Source has brought fewer pieces.
func (f *Flow) Sendable(total units.Size) float64 {
	sendable := float64(min(total, f.Size))
	if f.hasEncoder() {
		return min(sendable, f.Source.Available())
	}
	return sendable
}

// hasEncoder reports whether its Source brings pieces.
func (f *Flow) hasEncoder() bool {
	_, isFlow := f.Source.(*Flow)
	return f.Source != nil && !isFlow
}

// Paced reports whether its bits come from an encoder, directly or through other flows.
func (f *Flow) Paced() bool { return f.hasEncoder() || f.Relays() && f.upstream().Paced() }

// Bound is the lesser of a limit's rate and the flow's MaxRate, or 0 if there is neither.
func (f *Flow) Bound(rate units.Rate) units.Rate {
	if rate == 0 || f.MaxRate > 0 && f.MaxRate < rate {
		return f.MaxRate
	}
	return rate
}

// Relays reports whether its Source is a flow.
func (f *Flow) Relays() bool { return f.upstream() != nil }

func (f *Flow) upstream() *Flow {
	source, _ := f.Source.(*Flow)
	return source
}

// supplied returns how many bits the flow that it relays, if any, has brought by now.
func (f *Flow) supplied() float64 {
	if f.hasSource() {
		return f.upstream().progress()
	}
	return float64(f.Size)
}

func (f *Flow) setLimit(limit Limit) {
	limit.Rate = f.Bound(limit.Rate)
	f.limit, f.granted = limit, max(f.sent, f.Sendable(limit.Total))
}

// inflow returns the rate at which the flow's source is bringing it bits.
func (f *Flow) inflow() float64 {
	if !f.hasSource() {
		return 0
	}
	source := f.upstream()
	if source.hasSource() && source.link.hasSoleRelay() { // whose rate is only a bound
		switch sent := source.progress(); {
		case source.granted-sent <= slack:
			return 0
		case source.supplied()-sent <= slack:
			return min(source.speed(), source.inflow())
		}
	}
	return source.speed()
}

// FinalRate is the rate that a Link gave the flow at its last bit. On a radio it is 0.
func (f *Flow) FinalRate() units.Rate { return units.Rate(f.rate) }

// gated reports whether only a part of the flow's size is granted.
func (f *Flow) gated() bool { return f.granted < float64(f.Size) }

// hasSource reports whether it relays a flow that is under way.
func (f *Flow) hasSource() bool {
	source := f.upstream()
	return source != nil && source.link != nil
}

func (f *Flow) weight() float64 {
	if f.limit.Weight == 0 {
		return 1
	}
	return f.limit.Weight
}

// usedGrant reports whether the flow must wait for a greater grant.
func (f *Flow) usedGrant() bool { return f.gated() && f.granted-f.sent <= slack }

// progress returns the bits delivered by now. It changes no rate and no timer.
func (f *Flow) progress() float64 {
	l := f.link
	l.applySkippedChanges()
	elapsed := seconds(l.clock.Now() - l.updated)
	if f.pool != nil {
		return f.pool.sent(f, elapsed)
	}
	if f.cohort != nil {
		return f.cohort.sent(f, elapsed)
	}
	return min(f.sent+f.rate*elapsed, f.granted, f.supplied())
}

func (f *Flow) speed() float64 {
	if f.cohort != nil {
		return f.cohort.speed() * f.scale
	}
	if f.pool == nil {
		return f.rate
	}
	f.link.applySkippedChanges()
	return f.pool.speed * f.scale
}

func seconds(d time.Duration) float64 { return float64(d) * 1e-9 }
