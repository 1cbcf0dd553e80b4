package net

import "slices"

// feed is a link's record of the flows, on other links, that its own flows
// feed. It tells their links when a source's rate changes, but only if that
// matters, because one busy backhaul may feed thousands.
//
// A lone follower on a link of capacity c has sent min(source, sent + c·Δt).
// That is exact unless the source's rate rose through c during Δt, so only
// such a rise needs its attention.
type feed struct {
	// Lone followers lie on either side of the link's share, the nearest on top.
	above, below flowHeap // keyed by c and by −c
	exact        flowHeap // those that need to hear of every change, in any order
	stale        []*Link
}

func (d *feed) idle() bool { return d == nil || len(d.above)+len(d.below)+len(d.exact) == 0 }

// follow notes that a flow has begun, fed by one of this link's.
func (l *Link) follow(f *Flow) {
	if l.feed == nil {
		l.feed = &feed{}
	}
	f.Source.followers = append(f.Source.followers, f)
	f.list(&l.feed.exact, 0) // until its link has been shared out
	l.stopCoasting()
}

// list moves a follower to one of a feed's heaps, or with nil to none.
func (f *Flow) list(in *flowHeap, key float64) {
	if f.listed != nil {
		f.listed.remove(f)
	}
	if f.listed = in; in != nil {
		in.push(f, key)
	}
}

func (f *Flow) stopFollowing() {
	f.list(nil, 0)
	i := slices.Index(f.Source.followers, f)
	f.Source.followers = slices.Delete(f.Source.followers, i, i+1)
}

// release frees the flows that an ended source was feeding.
func (f *Flow) release() {
	for _, follower := range f.followers {
		follower.list(nil, 0)
		l := follower.link
		l.advance()
		l.unplace(follower)
		l.place(follower)
		l.reshare()
	}
	f.followers = f.followers[:0]
}

// watch lists a follower where its link's present state puts it.
func (f *Flow) watch() {
	source := f.Source.link
	switch d, l := source.feed, f.link; {
	case !l.lone() || f.Source.bound:
		if f.listed != &d.exact {
			f.list(&d.exact, 0)
		}
	case l.rate > source.share:
		f.list(&d.above, l.rate)
	default:
		f.list(&d.below, -l.rate)
	}
}

// changed follows each sharing out of the link.
func (d *feed) changed(share float64) {
	for len(d.above) > 0 && d.above[0].key <= share {
		d.above[0].link.advance()
		d.above[0].list(&d.below, -d.above[0].key)
	}
	for len(d.below) > 0 && -d.below[0].key > share {
		d.below[0].list(&d.above, -d.below[0].key)
	}
	for _, f := range d.exact {
		if !f.link.stale {
			f.link.stale = true
			d.stale = append(d.stale, f.link)
		}
	}
	for _, l := range d.stale {
		l.stale = false
		l.advance()
		l.reshare()
	}
	d.stale = d.stale[:0]
}
