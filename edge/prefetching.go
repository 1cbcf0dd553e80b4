package edge

import (
	"dashemu/edge/prefetch"
	"dashemu/origin"
)

// prefetchNext fetches the segment after one that has been sent, at the level that the prefetcher expects.
func (c *Connection) prefetchNext(d *delivery) {
	e := d.edge
	next := d.response.Segment
	next.Index++
	video := e.Catalog.Video(next.Video)
	if e.Cache == nil || next.Index == video.Segments() {
		return
	}
	served := prefetch.Served{Response: d.response, Requested: d.requestedAt, Reported: d.reported.Throughput, Report: d.reported}
	served.Segment.Level = video.Rung(served.Segment.Index, served.Segment.Level)
	guess := c.Prefetcher.Next(served)
	next.Level = guess.Level
	if guess.Level == prefetch.Nothing {
		return
	}
	if e.Has(next) {
		e.noteUse(c, next, Prefetched)
		return
	}
	if e.Upstream == nil {
		size := e.Catalog.Size(next)
		c.totals.Origin += size
		c.totals.Prefetched += size
		e.unusedPrefetches.Set(next, c)
		e.store(next, 0)
		e.noteUse(c, next, Prefetched)
		return
	}
	f := e.startFetch(origin.Request{Segment: next}, c)
	f.prefetch = true
	if guess.Cancel {
		c.cancellable = f
	}
}

// cancelUnusedPrefetch cancels the connection's prefetch, if the prefetcher asked for that and no
// request waits for it. It follows the lookup of the client's next request, which joins a right one.
func (c *Connection) cancelUnusedPrefetch() {
	if f := c.cancellable; f != nil && len(f.waiting) == 0 {
		f.cancel()
	}
	c.cancellable = nil
}

// creditPrefetch counts a prefetch as used by the first request for its segment.
func (e *Edge) creditPrefetch(segment origin.Segment, stillCached bool) {
	initiator := e.unusedPrefetches.Take(segment)
	if initiator != nil && stillCached {
		initiator.totals.PrefetchUsed += e.Catalog.Size(segment)
	}
}

// countPrefetch adds a prefetch that has ended to its initiator's totals.
func (f *fetch) countPrefetch(received origin.Size) {
	c := f.initiator
	if c.cancellable == f {
		c.cancellable = nil
	}
	c.totals.Prefetched += received
	if f.joined > 0 {
		c.totals.PrefetchUsed += received
	} else if received == f.edge.Catalog.Size(f.segment) {
		f.edge.unusedPrefetches.Set(f.segment, c)
		f.edge.noteUse(c, f.segment, Prefetched)
	}
}
