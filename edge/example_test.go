package edge_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// fixedRoute always leads to one edge over one link.
type fixedRoute struct {
	edge *edge.Edge
	link *net.Link
}

func (r fixedRoute) Attach() (*edge.Edge, net.Carrier) { return r.edge, r.link }

type printer struct{ clock *engine.Clock }

func (printer) Began(origin.Call) {}

func (p printer) Done(_ origin.Call, r origin.Response) { fmt.Println(r.Outcome, "at", p.clock.Now()) }

// A 4 Mbit segment comes at the backhaul's 2 Mbit/s, and the next time at the access link's 8 Mbit/s.
func Example() {
	var clock engine.Clock
	link := func(rate origin.Rate) *net.Link {
		return new(net.Link).Open(&clock, net.Constant(rate), net.FixedDelay(0))
	}
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(time.Minute, 4*time.Second), nil)
	catalog := origin.NewCatalog([]*origin.Video{video}, 0)
	lru := cache.Table()[0].Defaults
	e := edge.New(&clock, edge.Config{
		Catalog:  catalog,
		Upstream: &origin.Server{Clock: &clock, Catalog: catalog, Backhaul: link(2e6)},
		Cache:    cache.New(lru, cache.Env{Capacity: cache.Capacity{Amount: 10, Segments: true}, Catalog: catalog, Now: clock.Now}),
	})

	var connection edge.Connection
	connection.Open(&clock, 0, fixedRoute{e, link(8e6)})
	for _, at := range []time.Duration{0, 10 * time.Second} {
		clock.NewTimer(func() { connection.Send(origin.Request{}, printer{&clock}) }).At(at)
	}
	if err := clock.Run(context.Background(), engine.Never); err != nil {
		log.Fatal(err)
	}
	// Output:
	// miss at 2s
	// hit at 10.5s
}
