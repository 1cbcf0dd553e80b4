package edge

import (
	"context"
	"fmt"
	"math"
	"testing"
	"time"

	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/net"
	"dashemu/origin"
)

const (
	size            = 12e6
	accessLatency   = 0.02
	backhaulLatency = 0.05
)

type rig struct {
	engine.Clock
	edge     *Edge
	backhaul *net.Link
}

func newRig(backhaul origin.Rate, storeAndForward bool) *rig {
	r := &rig{}
	video := origin.NewVideo([]origin.Level{{Bitrate: size}}, origin.Cut(9*time.Second, time.Second), nil)
	catalog := origin.NewCatalog([]*origin.Video{video}, 0)
	r.backhaul = new(net.Link).Open(&r.Clock, net.Constant(backhaul), net.FixedDelay(engine.Seconds(backhaulLatency)))
	r.edge = New(&r.Clock, Config{
		Catalog: catalog, StoreAndForward: storeAndForward,
		Upstream: &origin.Server{Clock: &r.Clock, Catalog: catalog, Backhaul: r.backhaul},
		Cache:    cache.New(cache.Table()[0].Defaults, cache.Env{Capacity: cache.Capacity{Amount: 5, Segments: true}, Catalog: catalog, Now: r.Now}),
	})
	return r
}

type whenDone func(origin.Response)

func (whenDone) Began(origin.Call) {}

func (f whenDone) Done(_ origin.Call, response origin.Response) { f(response) }

type answer struct {
	*Connection
	origin.Response
	took float64
}

func (r *rig) connect(access origin.Rate) *Connection {
	link := new(net.Link).Open(&r.Clock, net.Constant(access), net.FixedDelay(engine.Seconds(accessLatency)))
	c := &Connection{}
	c.Open(&r.Clock, 0, route{r.edge, link})
	return c
}

// ask requests the first segment at a time, from a new client.
func (r *rig) ask(at float64, access origin.Rate) *answer {
	a := &answer{Connection: r.connect(access)}
	r.NewTimer(func() {
		a.Send(origin.Request{}, whenDone(func(response origin.Response) { a.Response, a.took = response, r.Now().Seconds()-at }))
	}).At(engine.Seconds(at))
	return a
}

func (r *rig) run() { _ = r.Run(context.Background(), engine.Never) }

func (a *answer) expect(t *testing.T, outcome origin.Outcome, took float64) {
	t.Helper()
	if a.Outcome != outcome || math.Abs(a.took-took) > 1e-8 {
		t.Errorf("a %v in %v s, want a %v in %v s", a.Outcome, a.took, outcome, took)
	}
}

func TestFetchTimes(t *testing.T) {
	for _, rates := range [][2]float64{{8.3e6, 3.6e6}, {3e6, 8e6}, {5e6, 5e6}} {
		r1, r2 := rates[0], rates[1]
		for storeAndForward, transfer := range map[bool]float64{true: size/r1 + size/r2, false: size / min(r1, r2)} {
			r := newRig(origin.Rate(r2), storeAndForward)
			miss, hit := r.ask(0, origin.Rate(r1)), r.ask(100, origin.Rate(r1))
			r.run()
			miss.expect(t, origin.Miss, accessLatency+backhaulLatency+transfer)
			hit.expect(t, origin.Hit, accessLatency+size/r1)
		}
	}
}

func TestRequestsJoinOneFetch(t *testing.T) {
	r := newRig(2e6, false)
	first, fast, slow := r.ask(0, 12e6), r.ask(3, 12e6), r.ask(3, 3e6)
	r.run()
	const arrives = accessLatency + backhaulLatency + size/2e6
	first.expect(t, origin.Miss, arrives)
	fast.expect(t, origin.LateHit, arrives-3)
	slow.expect(t, origin.LateHit, accessLatency+size/3e6)
	if carried := r.backhaul.Usage(0).Carried; carried != size || first.Totals().Origin != size || fast.Totals().Origin != 0 {
		t.Errorf("the backhaul carried %v, of which the first client drew %v", carried, first.Totals().Origin)
	}
}

func TestAFetchEndsWithItsLastClient(t *testing.T) {
	r := newRig(2e6, false)
	first, second := r.ask(0, 12e6), r.ask(1, 12e6)
	r.NewTimer(first.Close).At(engine.Seconds(2.07))
	r.NewTimer(second.Close).At(engine.Seconds(3.07))
	r.run()
	if got := r.backhaul.Usage(0).Carried; math.Abs(float64(got)-6e6) > 8 || r.edge.Cache.Used() != 0 {
		t.Errorf("the backhaul carried %v, want 3 s at 2 Mbit/s and nothing stored", got)
	}
	if got := first.Totals().Relayed; math.Abs(float64(got)-4e6) > 8 {
		t.Errorf("the first client got %v", got)
	}
}

func TestABatchFetchesAheadOfTheAccessLink(t *testing.T) {
	// Segments 0 and 1 are cached. Each takes 2 s on the access link and 3 s on
	// the backhaul, whose latency is paid once.
	const late = backhaulLatency
	for _, c := range []struct {
		storeAndForward, concurrent bool
		want                        [6]float64
	}{
		{false, false, [6]float64{2, 4, 6, 8, 10, 12 + late}},
		{true, false, [6]float64{2, 4, 6, 8 + late, 11 + late, 14 + late}},
		// 0 and 1 have 2.85 Mbit left when 2 joins them, and then a third of the link.
		{true, true, [6]float64{4.475, 4.475, 6, 8 + late, 11 + late, 14 + late}},
	} {
		r := newRig(4e6, c.storeAndForward)
		requests := make([]origin.Request, 6)
		for i := range requests {
			if requests[i].Segment.Index = i; i < 2 {
				r.edge.Cache.Place(requests[i].Segment)
			}
		}
		var got [6]float64
		r.connect(6e6).SendAll(requests, c.concurrent, whenDone(func(response origin.Response) { got[response.Segment.Index] = r.Now().Seconds() - accessLatency }))
		r.run()
		for i := range got {
			testenv.Near(t, fmt.Sprintf("%+v: segment %d", c, i), got[i], c.want[i], 1e-8)
		}
	}
}

type route struct {
	edge *Edge
	link net.Carrier
}

func (r route) Attach() (*Edge, net.Carrier) { return r.edge, r.link }
