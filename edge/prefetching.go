package edge

import (
	"fmt"

	"dashemu/edge/prefetch"
	"dashemu/origin"
)

// guess starts a prefetch after a segment has been sent, if there is a guess.
func (c *Connection) guess(d *delivery) {
	if c.Prefetcher == nil {
		return
	}
	e, next := d.edge, d.response.Segment
	video := e.Catalog.Videos[next.Video]
	if next.Index++; e.Cache == nil || next.Index == video.Segments() {
		return
	}
	guess := c.Prefetcher.Next(prefetch.Served{Response: d.response, Requested: d.requested, Reported: d.reported})
	if guess.Level < prefetch.Nothing || guess.Level > video.Top() {
		panic(fmt.Sprintf("it guessed level %d for segment %d, but the levels are 0 to %d", guess.Level, next.Index, video.Top()))
	}
	if next.Level = guess.Level; guess.Level == prefetch.Nothing || e.Has(next) {
		return
	}
	if e.Origin == nil {
		size := e.Catalog.Size(next)
		c.totals.Origin += size
		c.totals.Prefetched += size
		e.unclaimed.Set(next, c)
		e.store(next, 0)
		return
	}
	f := e.fetch(next, c, false)
	if f.prefetch = true; guess.Cancel {
		c.doubtful = f
	}
}

// dropWrongGuess cancels the connection's prefetch, if it asked for that and
// nobody has joined it. The request that shows it wrong has been looked for.
func (c *Connection) dropWrongGuess() {
	if f := c.doubtful; f != nil && len(f.waiting) == 0 {
		f.end(f.transfer.Cancel())
	}
	c.doubtful = nil
}

// claim credits a prefetch with the first request for its segment.
func (e *Edge) claim(segment origin.Segment, stillStored bool) {
	if payer := e.unclaimed.Take(segment); payer != nil && stillStored {
		payer.totals.PrefetchUsed += e.Catalog.Size(segment)
	}
}

func (f *fetch) settlePrefetch(delivered origin.Size) {
	if f.payer.doubtful == f {
		f.payer.doubtful = nil
	}
	if f.payer.totals.Prefetched += delivered; f.joined > 0 {
		f.payer.totals.PrefetchUsed += delivered
	} else if delivered == f.transfer.Flow.Size {
		f.edge.unclaimed.Set(f.segment, f.payer)
	}
}

// Close drops the prefetches that are still under way when a run ends.
func (e *Edge) Close() {
	for _, f := range e.fetches {
		if e.underWay.Get(f.segment) == f {
			f.end(f.transfer.Cancel())
		}
	}
}
