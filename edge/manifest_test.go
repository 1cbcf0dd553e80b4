package edge_test

import (
	"testing"
	"time"

	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/net"
	"dashemu/origin"
)

type answered func(origin.Response)

func (answered) Began(origin.Call)                          {}
func (f answered) Done(_ origin.Call, head origin.Response) { f(head) }

// The edge is 20 ms from the origin, with a parent halfway or none, and bits take no time. Copies last a second.
func TestLiveManifestsAreJoinedHeldAndCachedBriefly(t *testing.T) {
	const ms, size = time.Millisecond, 8000
	requests := []struct{ at, after, written, arrives time.Duration }{
		{0, 0, 20 * ms, 20 * ms},
		{5 * ms, 0, 20 * ms, 20 * ms},      // joined
		{1010 * ms, 0, 20 * ms, 1010 * ms}, // cached
		{1030 * ms, 0, 1050 * ms, 1050 * ms},
		{1100 * ms, 1500 * ms, 1500 * ms, 1500 * ms}, // held, although the copy is fresh
		{1200 * ms, 1500 * ms, 1500 * ms, 1500 * ms},
		{1300 * ms, 0, 1050 * ms, 1300 * ms}, // not held up by those
	}
	for _, tiers := range []int{1, 2} {
		var clock engine.Clock
		video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(time.Minute, 2*time.Second), nil)
		video.Live = &origin.Live{}
		catalog := origin.NewCatalog([]*origin.Video{video}, 0)
		link := func(delay time.Duration) *net.Link {
			return new(net.Link).Open(&clock, net.Constant(1e15), net.FixedDelay(delay))
		}
		hop := 20 * ms / time.Duration(tiers)
		var upstream origin.Transport = &origin.Server{Clock: &clock, Catalog: catalog, Backhaul: link(hop), Live: true}
		var client *edge.Connection
		for tier := range tiers {
			env := cache.Env{Capacity: cache.Capacity{Amount: 1}, Catalog: catalog, Now: clock.Now}
			e := edge.New(&clock, edge.Config{Catalog: catalog, Upstream: upstream, Cache: cache.New(cache.Table()[0].Defaults, env)})
			client = &edge.Connection{}
			client.Open(&clock, 0, treeRoute{e, link(hop * time.Duration(tiers-1-tier))})
			upstream = client
		}
		count := 0
		for _, r := range requests {
			refresh := video.Refresh(origin.AnyLevel)
			refresh.After = r.after
			clock.NewTimer(func() {
				client.Send(origin.Request{Body: size, Refresh: &refresh}, answered(func(got origin.Response) {
					count++
					if got.Written != r.written || clock.Now().Round(ms) != r.arrives {
						t.Errorf("with %d tiers, %+v was written at %v and came at %v", tiers, r, got.Written, clock.Now())
					}
				}))
			}).At(r.at)
		}
		testenv.Must(t, clock.Run(t.Context(), time.Minute))
		if totals := client.Totals(); count != len(requests) || totals.Refreshed != 3*size || totals.Origin != 0 {
			t.Errorf("with %d tiers, %d were answered, with the totals %+v", tiers, count, totals)
		}
	}
}
