package world

import (
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/qoe"
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/edge/prefetch"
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
	CacheRecord

	arena *arena
}

// A Session is one client's part of a run.
type Session struct {
	*client.Session
	edge.Totals
	Observed
	Rule    abr.Rule
	Client  int
	Group   int
	Optimum float64 // of qoe_linear, if it was asked for
	// Capacity, in a detailed run, returns the rate that the access had for one client alone at each time.
	Capacity func() func(time.Duration) origin.Rate

	segmentMOS []float64
	sessionMOS float64
	fetched    origin.Size
	fetching   float64 // nanoseconds, whose sum over a batch could overflow a Duration
}

// Fetched sums the downloads' sizes, and their times from request to last byte.
func (s *Session) Fetched() (size origin.Size, seconds float64) {
	if s.fetched == 0 {
		for i := range s.Downloads {
			s.fetched += s.Downloads[i].Size
			s.fetching += float64(s.Downloads[i].Elapsed())
		}
	}
	return s.fetched, s.fetching / 1e9
}

// SegmentMOS is P.1203's score of each segment played. Every level must have a resolution.
func (s *Session) SegmentMOS(w *spec.World) []float64 {
	if s.segmentMOS == nil {
		s.segmentMOS = qoe.SegmentMOS(s.Session, w.QoE.Screen(s.Display))
	}
	return s.segmentMOS
}

// SessionMOS is P.1203's score of the picture and its switching. The session must have played something.
func (s *Session) SessionMOS(w *spec.World) float64 {
	if s.sessionMOS == 0 {
		s.sessionMOS = qoe.SessionMOS(s.Session, s.SegmentMOS(w), w.QoE.Audio(s.Video))
	}
	return s.sessionMOS
}

// Observed is what the network saw of a session.
type Observed struct {
	Prefetcher prefetch.Prefetcher
	Notes      []string // of what a real player did that is not modelled
	Display    origin.Resolution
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
