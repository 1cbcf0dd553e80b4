package net

import (
	"slices"

	"dashemu/engine"
)

// A relayWatch is a link's record of the flows, on other links, that relay its
// own. It tells their links when a source's rate changes, but only if that
// matters, because one busy backhaul may have thousands of relays.
//
// The sole relay on a link of capacity c has sent min(source, sent + c·Δt).
// That is exact unless the source's rate rose through c during Δt, so only
// such a rise needs its attention.
type relayWatch struct {
	// Sole relays are faster or slower than their sources. They are keyed by the level, c over
	// the source's weight, at which that would change: with the nearest on top, so the slower by its negative.
	faster, slower flowHeap
	always         flowHeap // those that need to hear of every change, in any order
	resting        flowHeap // those that would, but that their sources are paused
	// tell fires once the instant's changes are over, since an encoder's pieces start and end many flows at once.
	tell  engine.Timer
	stale []*Link
}

func (w *relayWatch) empty() bool {
	return w == nil || len(w.faster)+len(w.slower)+len(w.always)+len(w.resting) == 0
}

// addRelay notes that a flow has begun to relay one of this link's.
func (l *Link) addRelay(f *Flow) {
	if l.relays == nil {
		l.relays = &relayWatch{}
		l.relays.tell = l.clock.NewTimer(l.relays.reshareAlways)
	}
	// Either shortcut leaves the source without an exact rate, which its relay needs.
	inexact := l.skipping || l.hasSoleRelay()
	f.upstream().relays = append(f.upstream().relays, f)
	f.watchIn(&l.relays.always, 0) // until its link has been shared out
	if inexact {
		l.advance()
		l.reshare()
	}
}

// watchIn moves a relay to one of a relayWatch's heaps, or with nil to none.
func (f *Flow) watchIn(heap *flowHeap, key float64) {
	if f.watched != nil {
		f.watched.Remove(&f.byLevel)
	}
	f.watched = heap
	if heap != nil {
		heap.Set(&f.byLevel, key)
	}
}

func (f *Flow) stopRelaying() {
	f.watchIn(nil, 0)
	i := slices.Index(f.upstream().relays, f)
	f.upstream().relays = slices.Delete(f.upstream().relays, i, i+1)
}

// releaseRelays makes ordinary flows of the relays of a source that has ended.
func (f *Flow) releaseRelays() {
	for _, relay := range f.relays {
		relay.watchIn(nil, 0)
		l := relay.link
		l.advance()
		l.unplace(relay)
		l.place(relay)
		l.reshare()
	}
	f.relays = f.relays[:0]
}

// watchSource puts a relay in the heap that its link's present state calls for.
func (f *Flow) watchSource() {
	source, w := f.upstream(), f.upstream().link.relays
	level := f.link.rate / source.weight()
	switch {
	case !f.link.hasSoleRelay() || source.hasSource() || source.limit.Rate > 0:
		heap := &w.always
		if source.state == paused {
			heap = &w.resting
		}
		if f.watched != heap {
			f.watchIn(heap, 0)
		}
	case level > source.link.fairShare.speed:
		f.watchIn(&w.faster, level)
	default:
		f.watchIn(&w.slower, -level)
	}
}

// sourcesChanged follows each sharing out of the link. While its flows are all paused, sole relays stay where
// they are, which spares them two moves for each piece of an encoder: they are advanced as their sources resume.
func (w *relayWatch) sourcesChanged(level float64, allPaused bool) {
	for len(w.faster) > 0 && w.faster[0].Key <= level {
		top := w.faster[0]
		top.Value.link.advance()
		top.Value.watchIn(&w.slower, -top.Key)
	}
	for !allPaused && len(w.slower) > 0 && -w.slower[0].Key > level {
		top := w.slower[0]
		top.Value.watchIn(&w.faster, -top.Key)
	}
	if len(w.always) > 0 {
		w.tell.After(0)
	}
}

func (w *relayWatch) reshareAlways() {
	for _, e := range w.always {
		if l := e.Value.link; !l.stale {
			l.stale = true
			w.stale = append(w.stale, l)
		}
	}
	for _, l := range w.stale {
		l.stale = false
		l.advance()
		l.reshare()
	}
	w.stale = w.stale[:0]
}

// A Supply reads how far a relay's source has got. A carrier that asks this of many flows
// at every event keeps one beside each. It then mostly reads the source's link alone, and
// neither flow, which would miss the processor's cache. The zero value is ready, and serves
// one relay from its start to its end.
type Supply struct {
	link       *Link // nil unless the source was at its fair share, with a weight of 1
	joined     float64
	nearEnd    float64 // bits from which the source may have left its pool
	generation uint64  // of that pool
}

// Read returns how many bits a relay's source has brought, and how fast it brings more.
func (s *Supply) Read(relay *Flow) (available, inflow float64) {
	if l := s.link; l != nil && !l.skipping && l.fairShare.generation == s.generation {
		p := &l.fairShare
		if sent := p.countAfter(seconds(l.clock.Now()-l.updated)) - s.joined; sent < s.nearEnd {
			return sent, p.speed
		}
	}
	return s.visit(relay)
}

func (s *Supply) visit(relay *Flow) (available, inflow float64) {
	s.link = nil
	if source := relay.upstream(); relay.hasSource() && source.pool == &source.link.fairShare && source.scale == 1 {
		*s = Supply{source.link, source.joined, source.nearEnd(), source.pool.generation}
	}
	return relay.supplied(), relay.inflow()
}

// nearEnd is a little short of what a flow is granted: by more than a link carries in the
// nanosecond to which an end is rounded, or else its end only costs every Supply a visit.
func (f *Flow) nearEnd() float64 { return f.granted - 100 }
