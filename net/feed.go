package net

import (
	"math"
	"slices"
)

// feed is a link's record of the flows, on other links, that its own flows
// feed. It tells their links when a source's rate changes, but only if that
// matters, because one busy backhaul may feed thousands.
//
// A lone follower on a link of capacity c has sent min(source, sent + c·Δt).
// That is exact unless the source's rate rose through c during Δt, so only
// such a rise needs its attention.
type feed struct {
	followers []*Flow
	exact     bool    // some follower needs to hear of every change
	low, high float64 // the range of the lone followers' capacities
	stale     []*Link
}

func (d *feed) forget() { d.exact, d.low, d.high = false, math.Inf(1), 0 }

func (d *feed) add(f *Flow) {
	f.following = len(d.followers)
	d.followers = append(d.followers, f)
	f.Source.followers = append(f.Source.followers, f)
}

func (d *feed) unlist(f *Flow) {
	last := len(d.followers) - 1
	d.followers[f.following] = d.followers[last]
	d.followers[f.following].following = f.following
	d.followers = d.followers[:last]
}

func (d *feed) drop(f *Flow) {
	d.unlist(f)
	i := slices.Index(f.Source.followers, f)
	f.Source.followers = slices.Delete(f.Source.followers, i, i+1)
}

// release frees the flows that an ended source was feeding.
func (d *feed) release(source *Flow) {
	for _, f := range source.followers {
		d.unlist(f)
		l := f.link
		l.advance()
		l.unplace(f)
		l.place(f)
		l.reshare()
	}
	source.followers = source.followers[:0]
}

func (d *feed) watch(f *Flow) {
	if l := f.link; l.lone() && !f.Source.bound {
		d.low, d.high = min(d.low, l.rate), max(d.high, l.rate)
	} else {
		d.exact = true
	}
}

func (d *feed) changed(before, after float64) {
	if !d.exact && (after <= max(before, d.low) || before >= d.high) {
		return
	}
	d.forget()
	for _, f := range d.followers {
		l := f.link
		if l.lone() && !f.Source.bound {
			if before < l.rate && l.rate < after {
				l.advance()
			}
			d.watch(f)
		} else if !l.stale {
			l.stale = true
			d.stale = append(d.stale, l)
		}
	}
	for _, l := range d.stale {
		l.stale = false
		l.advance()
		l.reshare()
	}
	d.stale = d.stale[:0]
}
