package metrics

import (
	"dashemu/client"
	"dashemu/edge"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/net"
	"dashemu/origin"
)

// run is a record with the sums over its measured sessions.
type run struct {
	*world.Record
	measured []*world.Session
	totals   edge.Totals
}

var (
	aCache    = Need{"edge.cache", func(w *spec.World) bool { return w.Edge.Cache.Present }}
	aBackhaul = Need{"a [backhaul]", func(w *spec.World) bool { return w.Backhaul != nil }}
)

func share[T ~int | ~int64](byOutcome [3]T, outcomes ...origin.Outcome) float64 {
	var part T
	for _, outcome := range outcomes {
		part += byOutcome[outcome]
	}
	return ratio(part, byOutcome[origin.Miss]+byOutcome[origin.Hit]+byOutcome[origin.LateHit])
}

func carryingKbps(u net.Usage) float64 { return ratio(u.Carried, u.Busy.Seconds()) / 1000 }

var runMetrics = []Metric{
	{
		Name: "hit_ratio", Label: "Hit ratio", Unit: "share of requests", Better: Higher, Needs: aCache,
		Help: "Client requests that began no new fetch from the origin",
		run:  func(r *run) float64 { return share(r.totals.Requests, origin.Hit, origin.LateHit) },
	},
	{
		Name: "byte_hit_ratio", Label: "Byte hit ratio", Unit: "share of bytes", Better: Higher, Needs: aCache,
		Help: "The same, weighted by size",
		run:  func(r *run) float64 { return share(r.totals.Requested, origin.Hit, origin.LateHit) },
	},
	{
		Name: "late_hit_ratio", Label: "Late hits", Unit: "share of requests", Needs: aCache,
		Help: "Client requests that joined a fetch under way. They are part of hit_ratio",
		run:  func(r *run) float64 { return share(r.totals.Requests, origin.LateHit) },
	},
	{
		Name: "access_kbps", Label: "Effective access rate", Unit: "kbit/s", Better: Higher,
		Help: "Video bits on access links over the time that they carried video",
		run:  func(r *run) float64 { return carryingKbps(r.Access) },
	},
	{
		Name: "backhaul_kbps", Label: "Effective backhaul rate", Unit: "kbit/s", Better: Higher, Needs: aBackhaul,
		Help: "The same for the backhaul",
		run:  func(r *run) float64 { return carryingKbps(r.Backhaul) },
	},
	{
		Name: "backhaul_bytes", Label: "Backhaul traffic", Unit: "bytes", Better: Lower,
		Help: "Video fetched from the origin: the sum of origin_bytes",
		run:  func(r *run) float64 { return r.totals.Origin.Bytes() },
	},
	{
		Name: "fairness", Label: "Fairness", Unit: "Jain's index", Better: Higher,
		Help: "Jain's index of bitrate_kbps",
		run: func(r *run) float64 {
			var n, sum, squares float64
			for _, s := range r.measured {
				if s.Played > 0 {
					x := s.Bitrate().Kbps()
					n, sum, squares = n+1, sum+x, squares+x*x
				}
			}
			return min(1, ratio(sum*sum, n*squares))
		},
	},
	{
		Name: "access_utilization", Label: "Access utilization", Unit: "share",
		Help: "Video bits over the capacity that UDP and on-off traffic left. A client's own link counts during its session",
		run:  func(r *run) float64 { return ratio(r.Access.Carried, r.Access.Offered) },
	},
	{
		Name: "backhaul_utilization", Label: "Backhaul utilization", Unit: "share", Needs: aBackhaul,
		Help: "The same for the backhaul",
		run:  func(r *run) float64 { return ratio(r.Backhaul.Carried, r.Backhaul.Offered) },
	},
	{
		Name: "unfinished", Label: "Sessions cut off", Unit: "per run", Better: Lower,
		Help: "Sessions cut off by duration, or by an hour's wait for one segment",
		run: func(r *run) float64 {
			return r.count(func(s *world.Session) bool { return s.Ending != client.Finished })
		},
	},
	{
		Name: "never_started", Label: "Sessions without a picture", Unit: "per run", Better: Lower,
		Help: "Sessions that ended before their first frame. They have no bitrate, stalls or scores",
		run:  func(r *run) float64 { return r.count(func(s *world.Session) bool { return s.Played == 0 }) },
	},
}

func (r *run) count(is func(*world.Session) bool) float64 {
	n := 0.0
	for _, s := range r.measured {
		n += indicator(is(s))
	}
	return n
}
