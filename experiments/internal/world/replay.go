package world

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sort"
	"time"

	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/edge/requestlog"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/origin"
)

// A log's requests come from two clients, one after the other.
const (
	warmUpClient = iota
	MeasuredClient
	logClients
)

// A ReplayRecord is what became of a log's requests after the warm-up.
type ReplayRecord struct {
	edge.Totals
	// MostHits is a number that no policy could have beaten, if fetches took no time.
	MostHits int
}

// A replay is the agent that makes a log's requests. Object n is segment n of video 0.
type replay struct {
	*World
	sizes    objectSizes
	progress func(share float64)
}

// objectSizes is what a log's catalogue knows.
type objectSizes struct {
	first   []origin.Size // by object
	current requestlog.Request
}

func (o *objectSizes) add(request *requestlog.Request) {
	if request.Object == len(o.first) {
		o.first = append(o.first, request.Size)
	}
}

// note gives an object the size of the request that is being served.
func (o *objectSizes) note(request *requestlog.Request) {
	o.add(request)
	o.current = *request
}

func (o *objectSizes) of(s origin.Segment) origin.Size {
	if s.Index == o.current.Object && o.current.Size > 0 {
		return o.current.Size
	}
	return o.first[s.Index]
}

// Replay plays one run of a world that has a request log. It tells progress what share of the work is done.
func Replay(ctx context.Context, s *spec.World, seed int64, run int, progress func(share float64)) (_ *Record, err error) {
	w := &World{
		options: Options{Seed: seed, Run: run}, ctx: ctx, spec: s, random: engine.NewStream(uint64(seed), run),
		record: Record{Spec: s},
	}
	defer w.panicToError(&err)
	r := &replay{World: w, sizes: objectSizes{first: make([]origin.Size, 0, s.Requests.Log.Objects)}, progress: progress}
	w.catalog = origin.NewObjects(r.sizes.of)
	w.record.Replay = &ReplayRecord{}
	if s.FetchesAtOnce() {
		err = r.atOnce()
	} else {
		err = r.overLinks()
	}
	record := w.record // a copy, so that the world can be freed
	record.Caches = nil
	return &record, err
}

var (
	errNoPlayers    = errors.New("this needs videos and players, in place of [requests]")
	errDurationOver = errors.New("the duration is over")
)

// each visits the log's requests up to the run's duration, a block at a time.
func (r *replay) each(visit func(client int, block []requestlog.Request) error) error {
	log, done := r.spec.Requests.Log, 0
	err := log.Replay(func(block []requestlog.Request) error {
		before := func(t time.Duration) int {
			return sort.Search(len(block), func(i int) bool { return block[i].At >= t })
		}
		measured, end := before(r.spec.Warmup), before(r.end())
		if err := visit(warmUpClient, block[:measured]); err != nil {
			return err
		}
		if err := visit(MeasuredClient, block[measured:end]); err != nil {
			return err
		}
		if end < len(block) {
			return errDurationOver
		}
		done += end
		r.progress(max(float64(done)/float64(log.Requests), float64(max(r.logTime, r.clock.Now()))/float64(r.end())))
		return r.ctx.Err()
	})
	if errors.Is(err, errDurationOver) {
		return nil
	}
	return err
}

// atOnce replays without events: a miss is stored before the next request, even one of the same time.
func (r *replay) atOnce() error {
	r.buildEdges()
	var atEdge, atParent [logClients]edge.Totals
	capacity, log := r.spec.Edge.Cache.Capacity, r.spec.Requests.Log
	bound := cache.NewHitBound(capacity, log.Objects, capacity.Weight(log.Smallest))
	var accesses []cache.Access
	err := r.each(func(client int, block []requestlog.Request) error {
		accesses = accesses[:0]
		for _, request := range block {
			accesses = append(accesses,
				cache.Access{Object: request.Object, Weight: capacity.Weight(request.Size), Counts: client == MeasuredClient})
		}
		bound.Add(accesses)
		for i := range block {
			request := &block[i]
			r.logTime = request.At
			if !r.ask(r.edges[0].Cache, client, request, &atEdge[client]) && r.parent != nil {
				r.ask(r.parent.Cache, 0, request, &atParent[client])
			}
		}
		return nil
	})
	r.closeEdges()
	r.record.End = r.logTime
	*r.record.Replay = ReplayRecord{atEdge[MeasuredClient], bound.MostHits()}
	if p := r.record.Parent; p != nil {
		p.WarmUp, p.Total = atParent[warmUpClient], atParent[MeasuredClient]
		p.Total.Add(p.WarmUp)
	}
	return err
}

// ask makes a request of a cache, which may be nil, and counts it.
func (r *replay) ask(c *cache.Cache, client int, request *requestlog.Request, totals *edge.Totals) (hit bool) {
	object := origin.Segment{Index: request.Object}
	r.sizes.note(request)
	if c != nil && c.Request(client, object) {
		totals.Requests[origin.Hit]++
		totals.FromCache += request.Size
		return true
	}
	totals.Requests[origin.Miss]++
	totals.Relayed += request.Size
	totals.Origin += request.Size
	if c != nil {
		c.Offer(object, 0)
	}
	return false
}

// overLinks sends each request to the edge at its time, and waits for the last answers.
func (r *replay) overLinks() error {
	r.buildEdges()
	r.edges[0].StoreAndForward = true // no metric follows the answers, and this way is cheaper
	var connections [logClients]edge.Connection
	route := fixedRoute{r.edges[0], r.unlimitedLink()}
	for client := range connections {
		connections[client].Open(&r.clock, client, route)
	}
	open := &openRequests{clock: &r.clock}
	err := r.each(func(client int, block []requestlog.Request) error {
		for _, request := range block {
			if err := cmp.Or(r.clock.Run(r.ctx, request.At), open.add()); err != nil {
				return err
			}
			r.sizes.add(&request) // and not note, since a size must not change under a fetch
			connections[client].Send(origin.Request{Segment: origin.Segment{Index: request.Object}}, open)
		}
		return nil
	})
	if err == nil {
		open.last = true
		err = r.clock.Run(r.ctx, min(r.end(), engine.Later(r.clock.Now(), longestWait)))
	}
	r.record.End = r.clock.Now()
	if err == nil && open.count > 0 && r.record.End < r.end() {
		err = fmt.Errorf("%d requests are still open an hour after the log's last; %s", open.count, raiseRates)
	}
	for client := range connections {
		connections[client].Close()
	}
	r.closeEdges()
	r.addUsage()
	r.record.Replay.Totals = connections[MeasuredClient].Totals()
	return err
}

const raiseRates = "the links cannot carry its misses, so raise their rates or the cache's size"

// openRequests is the origin.Handler of a log's requests.
type openRequests struct {
	clock *engine.Clock
	count int
	last  bool // no more will follow
}

func (o *openRequests) add() error {
	const most = 200_000
	o.count++
	if o.count > most {
		return fmt.Errorf("%d requests are open at %v of the log; %s",
			most, o.clock.Now().Round(time.Second), raiseRates)
	}
	return nil
}

func (*openRequests) Began(origin.Call) {}

func (o *openRequests) Done(origin.Call, origin.Response) {
	o.count--
	if o.count == 0 && o.last {
		o.clock.Stop()
	}
}
