package edge

import "dashemu/origin"

// Totals is what a connection has asked for and received.
type Totals struct {
	Requests                 [3]int      // by origin.Outcome
	FromCache                origin.Size // delivered from a cache
	Relayed                  origin.Size // delivered from a fetch
	Prefetched, PrefetchUsed origin.Size // on its behalf, and of that, then asked for by anyone
	Origin                   origin.Size // drawn over the backhaul by fetches that it began
	Bodies                   origin.Size // delivered of files that are no segments, such as manifests
	Refreshed                origin.Size // of live manifests, drawn over the backhaul besides Origin
	Queued                   float64     // bit-seconds that all that was delivered spent in queues, on every hop
}

// Add adds another connection's totals to t.
func (t *Totals) Add(other Totals) {
	for outcome := range t.Requests {
		t.Requests[outcome] += other.Requests[outcome]
	}
	t.FromCache += other.FromCache
	t.Relayed += other.Relayed
	t.Origin += other.Origin
	t.Prefetched += other.Prefetched
	t.PrefetchUsed += other.PrefetchUsed
	t.Bodies += other.Bodies
	t.Refreshed += other.Refreshed
	t.Queued += other.Queued
}
