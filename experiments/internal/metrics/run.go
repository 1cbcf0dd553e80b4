package metrics

import (
	"math"

	"dashemu/client"
	"dashemu/edge"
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

func share(byOutcome [3]int, outcomes ...origin.Outcome) float64 {
	part := 0
	for _, outcome := range outcomes {
		part += byOutcome[outcome]
	}
	return ratio(part, byOutcome[origin.Miss]+byOutcome[origin.Hit]+byOutcome[origin.LateHit])
}

func carryingKbps(u net.Usage) float64 { return ratio(u.Carried, u.Busy.Seconds()) / 1000 }

var runMetrics = []Metric{
	{
		Name: "rebuffer_ratio", Label: "Rebuffering ratio", Unit: "share of watched time", Better: Lower, Stalling: true,
		Help: "All stall time over all watched time, which is the sessions' time less their pauses, as in CTA-2066",
		run: func(r *run) float64 {
			var stalled, watched float64
			for _, s := range r.measured {
				stalled, watched = stalled+s.Stalled().Seconds(), watched+s.Watched().Seconds()
			}
			return ratio(stalled, watched)
		},
	},
	{
		Name: "hit_ratio", Label: "Hit ratio", Unit: "share of requests", Better: Higher, Needs: aCache,
		Help: "Client requests that made the edge begin no new fetch",
		run:  func(r *run) float64 { return share(r.totals.Requests, origin.Hit, origin.LateHit) },
	},
	{
		Name: "byte_hit_ratio", Label: "Byte hit ratio", Unit: "share of bytes", Better: Higher, Needs: aCache,
		Help: "1 − what misses fetched / what was delivered, down to 0. A miss counts with all that it fetched, even if it was abandoned",
		run: func(r *run) float64 {
			onDemand := r.totals
			onDemand.Origin -= onDemand.Prefetched
			return max(0, 1-originShare(onDemand))
		},
	},
	{
		Name: "late_hit_ratio", Label: "Late hits", Unit: "share of requests", Needs: aCache,
		Help: "Client requests that joined a fetch under way. They are part of hit_ratio",
		run:  func(r *run) float64 { return share(r.totals.Requests, origin.LateHit) },
	},
	{
		Name: "miss_ratio", Label: "Miss ratio", Unit: "share of requests", Better: Lower, Needs: aCache,
		Help: "Client requests for a segment that was not stored: 1 − hit_ratio + late_hit_ratio",
		run:  func(r *run) float64 { return share(r.totals.Requests, origin.Miss, origin.LateHit) },
	},
	{
		Name: "min_miss_ratio", Label: "Lower bound on misses", Unit: "share of requests", Needs: aCacheLog,
		Help: "A miss_ratio that no eviction policy could have beaten on the same requests",
		run: func(r *run) float64 {
			measured, hits := make([]bool, r.Spec.Clients.Total), 0
			for _, s := range r.measured {
				measured[s.Client] = true
			}
			for _, c := range r.Caches {
				hits += c.MostHits(func(client int) bool { return client < len(measured) && measured[client] })
			}
			return ratio(r.requests()-hits, r.requests())
		},
	},
	{
		Name: "access_kbps", Label: "Effective access rate", Unit: "kbit/s", Better: Higher,
		Help: "Video bits on access links or cells over the time that they had video to send, in an outage too",
		run:  func(r *run) float64 { return carryingKbps(r.Access) },
	},
	{
		Name: "backhaul_kbps", Label: "Effective backhaul rate", Unit: "kbit/s", Better: Higher, Needs: aBackhaul,
		Help: "The same for the backhaul",
		run:  func(r *run) float64 { return carryingKbps(r.Backhaul) },
	},
	{
		Name: "backhaul_bytes", Label: "Backhaul traffic", Unit: "bytes", Better: Lower,
		Help: "Video that edges fetched: the sum of origin_bytes. With a parent, the origin sends only uplink_bytes",
		run:  func(r *run) float64 { return r.totals.Origin.Bytes() },
	},
	{
		Name: "origin_spread_bytes", OfPaper: true, Label: "Spread of sessions' traffic", Unit: "bytes", Needs: severalClients,
		Help: "Standard deviation of origin_bytes over the run's sessions",
		run: func(r *run) float64 {
			squares, mean := 0.0, ratio(r.totals.Origin.Bytes(), len(r.measured))
			for _, s := range r.measured {
				squares += (s.Origin.Bytes() - mean) * (s.Origin.Bytes() - mean)
			}
			return math.Sqrt(ratio(squares, len(r.measured)))
		},
	},
	{
		Name: "placed_bytes", Label: "Placed in advance", Unit: "bytes", Needs: aCache,
		Help: "Video put in the caches before the run",
		run:  func(r *run) float64 { return r.Placed.Bytes() },
	},
	{
		Name: "total_origin_bytes", Label: "Backhaul and placement", Unit: "bytes", Better: Lower,
		Help: "backhaul_bytes + placed_bytes. With a parent, see uplink_bytes for the origin's traffic",
		run:  func(r *run) float64 { return (r.totals.Origin + r.Placed).Bytes() },
	},
	{
		Name: "prefetch_waste_ratio", Label: "Prefetches wasted", Unit: "share of bytes", Better: Lower, Needs: prefetching,
		Help: "Prefetched bytes that nobody asked for while the edge had them",
		run:  func(r *run) float64 { return ratio(r.totals.Prefetched-r.totals.PrefetchUsed, r.totals.Prefetched) },
	},
	{
		Name: "transit_peak_bytes", OfPaper: true, Label: "Peak in transit", Unit: "bytes", Needs: aBackhaul,
		Help: "The most that an edge held outside its cache: whole segments fetched and not yet passed on",
		run:  func(r *run) float64 { return r.Transit.Bytes() },
	},
	{
		Name: "fairness", Label: "Fairness", Unit: "Jain's index", Better: Higher,
		Help: "Jain's index of bitrate_kbps",
		run: func(r *run) float64 {
			var n, sum, squares float64
			for _, s := range r.measured {
				if s.Played() > 0 {
					x := s.Bitrate().Kbps()
					n++
					sum += x
					squares += x * x
				}
			}
			return min(1, ratio(sum*sum, n*squares))
		},
	},
	{
		Name: "access_utilization", Label: "Access utilization", Unit: "share",
		Help: "Video bits over the capacity that UDP and on-off traffic left. " +
			"A client's own link counts during its session. In cells, the share of blocks in use",
		run: func(r *run) float64 { return ratio(r.Access.Carried, r.Access.Offered) },
	},
	{
		Name: "backhaul_utilization", Label: "Backhaul utilization", Unit: "share", Needs: aBackhaul,
		Help: "The same for the backhaul",
		run:  func(r *run) float64 { return ratio(r.Backhaul.Carried, r.Backhaul.Offered) },
	},
	{
		Name: "unfinished", Label: "Sessions cut off", Unit: "per run", Better: Lower,
		Help: "Sessions cut off by duration",
		run: func(r *run) float64 {
			return r.count(func(s *world.Session) bool { return s.Ending == client.CutOff && !s.OnlyDownloads })
		},
	},
	{
		Name: "never_started", Label: "Sessions without a picture", Unit: "per run", Better: Lower,
		Help: "Sessions that ended before their first frame. They have no bitrate, stalls or scores",
		run: func(r *run) float64 {
			return r.count(func(s *world.Session) bool { return s.Played() == 0 && !s.OnlyDownloads })
		},
	},
	{
		Name: "out_of_coverage", Label: "Sessions that lose coverage", Unit: "per run", Better: Lower, Needs: cells,
		Help: "Sessions with any time out of coverage",
		run:  func(r *run) float64 { return r.count(func(s *world.Session) bool { return s.Uncovered > 0 }) },
	},
	{
		Name: "overload_ratio", Label: "Requests to overloaded cells", Unit: "share of requests", Needs: cells,
		Help: "Requests made while the cell could not carry all its clients at their lowest levels",
		run: func(r *run) float64 {
			overloaded := 0
			for _, s := range r.measured {
				overloaded += s.Overloaded
			}
			return min(1, ratio(overloaded, r.requests()))
		},
	},
}

func (r *run) count(is func(*world.Session) bool) float64 {
	n := 0.0
	for _, s := range r.measured {
		n += indicator(is(s))
	}
	return n
}

func (r *run) requests() int {
	return r.totals.Requests[origin.Miss] + r.totals.Requests[origin.Hit] + r.totals.Requests[origin.LateHit]
}
