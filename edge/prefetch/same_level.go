package prefetch

import "dashemu/origin"

// sameLevel bets that the client will not switch.
type sameLevel struct {
	Cancel bool `key:"cancel" help:"Drop a prefetch once it is known to be wrong"`
}

func (s sameLevel) New(*origin.Video) Prefetcher { return s }
func (s sameLevel) Next(served Served) Guess     { return Guess{served.Segment.Level, s.Cancel} }
