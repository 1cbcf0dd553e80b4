package world

import (
	"time"

	"dashemu/client"
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/experiments/internal/spec"
	"dashemu/net"
	"dashemu/origin"
	"dashemu/radio"
)

// A Record is all that happened in a run.
type Record struct {
	Spec     *spec.World
	Sessions []Session // of the clients that arrived before the run ended
	Access   net.Usage
	Backhaul net.Usage // zero if the backhaul is unlimited
	Caches   []*cache.Cache
	Placed   origin.Size    // in them before the run
	Transit  origin.Size    // the most that an edge held outside its cache
	Radio    *radio.Network // nil without cells
	End      time.Duration
	// Link, if a session is explained, describes a link that Session.Crossed has named.
	Link func(LinkID) Link
	CacheRecord

	arena *arena
}

// A Session is one client's part of a run.
type Session struct {
	*client.Session
	edge.Totals
	Observed
	Client  int
	Group   int
	Optimum float64 // of qoe_linear, if it was asked for
	// Utility is the rule's own objective, and ForecastError the prefetcher's. Each is NaN if it has none.
	Utility, ForecastError float64
	// Trips has, in the order in which they ended, at least the requests that bear on a stall.
	Trips []Trip
	// OpenAtStalls has the requests that were open as each stall began, if the session is explained.
	OpenAtStalls []edge.Trip
	// Progress has the bits that had come at each ProgressInterval from its arrival, if the session is explained and chunked.
	Progress []origin.Size
	// Capacity, in a detailed run, returns the rate that the access had for one client alone at each time.
	Capacity func() func(time.Duration) origin.Rate
}

// Observed is what the network saw of a session.
type Observed struct {
	OwnLink bool     // its access is a link that no other client shares
	Notes   []string // of what a real player did that is not modelled
	Display origin.Resolution
	// Gaps sums the distance from the other clients' mean bitrate, over the
	// Compared requests at which there were others.
	Gaps     origin.Rate
	Compared int

	Route      *radio.Route    // nil for a client without a position
	Terminal   *radio.Terminal // nil without cells
	Handovers  int
	Uncovered  time.Duration
	Overloaded int // requests to a cell that could not carry the lowest levels
}
