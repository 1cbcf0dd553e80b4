package edge

import (
	"slices"
	"time"

	"dashemu/origin"
)

// A fetch brings one segment from the origin, for all who wait for it.
type fetch struct {
	edge     *Edge
	transfer origin.Transfer
	segment  origin.Segment
	payer    *Connection // whose request began it
	prefetch bool        // which goes on even if nobody waits
	flowing  bool
	since    time.Duration
	joined   int
	waiting  []*delivery
	first    [1]*delivery // room for one, which spares a cache miss
}

func (e *Edge) fetch(segment origin.Segment, payer *Connection, pipelined bool) *fetch {
	var f *fetch
	if last := len(e.spare) - 1; last >= 0 {
		f, e.spare = e.spare[last], e.spare[:last]
	} else {
		f = &fetch{edge: e}
		f.transfer.Open(e.Origin, f.began, f.arrived)
		f.waiting = f.first[:0]
		e.fetches = append(e.fetches, f)
	}
	f.segment, f.payer, f.prefetch, f.flowing, f.joined = segment, payer, false, false, 0
	if e.Cache != nil {
		e.underWay.Set(segment, f)
	}
	f.transfer.Fetch(segment, pipelined)
	return f
}

func (f *fetch) attach(d *delivery) {
	f.waiting = append(f.waiting, d)
	d.fetch = f
	if f.flowing && !f.edge.StoreAndForward {
		d.ready()
	}
}

// detach drops a delivery, and the fetch with it if nobody else waits.
func (f *fetch) detach(d *delivery) {
	i := slices.Index(f.waiting, d)
	f.waiting = slices.Delete(f.waiting, i, i+1)
	d.fetch = nil
	if len(f.waiting) == 0 && !f.prefetch {
		f.end(f.transfer.Cancel())
	}
}

func (f *fetch) began() {
	f.flowing, f.since = true, f.edge.clock.Now()
	if !f.edge.StoreAndForward {
		for _, d := range f.waiting {
			d.ready()
		}
	}
}

func (f *fetch) arrived() {
	size := f.transfer.Flow.Size
	f.edge.store(f.segment, f.joined)
	for _, d := range f.waiting {
		d.response.FetchBegan, d.response.FetchEnded = f.since, f.edge.clock.Now()
		d.sourceArrived()
	}
	f.end(size)
}

func (f *fetch) end(delivered origin.Size) {
	if f.payer.totals.Origin += delivered; f.prefetch {
		f.settlePrefetch(delivered)
	}
	f.waiting = f.waiting[:0]
	f.edge.underWay.Take(f.segment)
	f.edge.spare = append(f.edge.spare, f)
}
