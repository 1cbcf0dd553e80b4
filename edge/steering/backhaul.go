package steering

import (
	"time"

	"dashemu/origin"
)

// backhaul keeps an edge's viewers on one bitrate that its backhaul can carry. Viewers who
// share a level share the cache, and a player that may not climb is not misled by a hit.
//
// It reads the backhaul's load from the speed of its own fetches: on a link that flows share
// equally, a fetch runs at the capacity times the share that is idle, whoever the others are.
type backhaul struct {
	Headroom     float64       `key:"headroom" min:"1" help:"A bitrate is allowed at once when fetches run this many times as fast"`
	Load         float64       `key:"load" above:"0" max:"1" help:"Otherwise, the highest share of the backhaul that the next level may be expected to use"`
	Warmup       time.Duration `key:"warmup" min:"0s" help:"How long the edge watches the load before it climbs by it"`
	Settle       time.Duration `key:"settle" above:"0s" help:"The least time between two steps by load"`
	AccessMargin float64       `key:"access_margin" min:"0" help:"A client is allowed a bitrate once its downloads have run this many times as fast"`
}

func defaultBackhaul() backhaul {
	return backhaul{Headroom: 16, Load: 0.75, Warmup: 90 * time.Second, Settle: 25 * time.Second, AccessMargin: 3}
}

func (b backhaul) New(env Env) Advisor {
	if !env.HasBackhaul {
		return nil
	}
	return &backhaulAdvisor{
		now: env.Now, shared: sharedLimit{backhaul: b}, access: accessLimits{margin: b.AccessMargin},
	}
}

type backhaulAdvisor struct {
	now    func() time.Duration
	shared sharedLimit
	access accessLimits
}

func (a *backhaulAdvisor) Advise(r Request) origin.Rate {
	return min(a.shared.advise(r.Video, a.now()), a.access.advise(r))
}

func (a *backhaulAdvisor) Fetched(f Fetch) { a.shared.observe(f, a.now()) }

func (a *backhaulAdvisor) Delivered(d Delivery) { a.access.observe(d, a.now()) }
