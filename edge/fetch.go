package edge

import (
	"slices"
	"time"

	"dashemu/net"
	"dashemu/origin"
)

// A fetch brings one segment from upstream, for all who wait for it. It is the origin.Handler of that request.
type fetch struct {
	edge      *Edge
	call      origin.Call
	segment   origin.Segment
	manifest  *manifestFetch // if it brings a live manifest, and no segment
	initiator *Connection    // whose request began it
	prefetch  bool           // it goes on even if nobody waits
	isPart    bool           // it brings only a part of the segment, which is neither shared nor cached
	failed    bool           // upstream answered with an error
	began     bool
	source    *net.Flow // from the first bit on, if bits are passed on as they come
	sent      time.Duration
	firstBit  time.Duration
	// shareBefore is the edge's timeShare at the first bit.
	shareBefore time.Duration
	joined      int // requests that found it under way
	waiting     []*delivery
}

func (e *Edge) startFetch(request origin.Request, initiator *Connection) *fetch {
	f, fresh := e.idleFetches.Get()
	if fresh {
		e.allFetches = append(e.allFetches, f)
	}
	*f = fetch{edge: e, segment: request.Segment, initiator: initiator, waiting: f.waiting[:0]}
	f.isPart = request.Part > 0
	f.sent = e.clock.Now()
	if (e.Cache != nil || e.Pooled) && !f.isPart && request.Refresh == nil {
		e.underWay.Set(f.segment, f)
	}
	f.call = e.Upstream.Send(request, f)
	return f
}

func (f *fetch) attach(d *delivery) {
	f.waiting = append(f.waiting, d)
	d.fetch = f
	if f.source != nil {
		d.becomeReady()
	}
}

// detach drops a delivery, and the fetch with it if nobody else waits.
func (f *fetch) detach(d *delivery) {
	i := slices.Index(f.waiting, d)
	f.waiting = slices.Delete(f.waiting, i, i+1)
	d.fetch = nil
	if len(f.waiting) == 0 && !f.prefetch {
		f.cancel()
	}
}

// Began implements origin.Handler.
func (f *fetch) Began(call origin.Call) {
	f.began, f.firstBit = true, f.edge.clock.Now()
	if f.manifest != nil { // it is passed on whole, since each who waits has its own idea of the size
		return
	}
	if f.edge.Steering != nil {
		f.shareBefore = f.edge.arriving.add(1, f.firstBit)
	}
	if f.edge.StoreAndForward || call.Head().Status != 0 {
		return
	}
	f.source = call.Flow()
	for _, d := range f.waiting {
		d.becomeReady()
	}
}

// Done implements origin.Handler.
func (f *fetch) Done(call origin.Call, response origin.Response) {
	f.logPrefetch(response.Size)
	for _, d := range f.waiting {
		d.noteFetch(response.Size)
	}
	if f.failed = response.Status != 0; f.failed {
		for _, d := range f.waiting {
			d.becomeError(response.Status)
			d.becomeReady()
		}
		f.end(response.Size)
		return
	}
	if f.manifest != nil {
		f.manifest.of.written = max(f.manifest.of.written, response.Written)
	} else if !f.isPart {
		f.edge.store(f.segment, f.joined)
	}
	for _, d := range f.waiting {
		d.response.Written = response.Written
		d.response.FetchBegan = f.firstBit
		d.response.FetchEnded = f.edge.clock.Now()
		d.fetchWaited = call.Flow().Waited
		d.fetchArrived()
	}
	f.end(response.Size)
}

func (f *fetch) cancel() {
	f.logPrefetch(f.call.Received())
	f.end(f.call.Cancel())
}

func (f *fetch) end(received origin.Size) {
	defer f.edge.idleFetches.Put(f)
	if f.manifest != nil {
		f.initiator.totals.Refreshed += received
		f.manifest.of.forget(f)
		return
	}
	f.initiator.totals.Origin += received
	if f.edge.Steering != nil {
		f.report(received)
	}
	if f.prefetch {
		f.countPrefetch(received)
	}
	if !f.isPart {
		f.edge.underWay.Take(f.segment)
	}
}
