// Package world wires the models together as a spec describes, and plays one run.
package world

import (
	"context"

	"dashemu/client"
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/experiments/internal/coordinator"
	"dashemu/experiments/internal/external"
	"dashemu/experiments/internal/spec"
	"dashemu/net"
	"dashemu/origin"
)

type world struct {
	pass
	clock  engine.Clock
	random engine.Stream

	edges       []*edge.Edge
	backhauls   []*net.Link
	shared      *net.Link            // the access link, if there is one for all
	media       []coordinator.Medium // the cells, or the shared link
	coordinator coordinator.Coordinator
	viewers     []viewer
	arrived     int
	watching    int // sessions that have yet to end
	lease       *external.Lease
	deciding    string // the name of the ABR rule that is running
	record      Record
}

// Run plays one run. The same arguments always give the same record.
func Run(ctx context.Context, s *spec.World, seed int64, run int) (*Record, error) {
	return pass{spec: s, seed: seed, run: run}.rehearseAndPlay(ctx)
}

// RunInDetail is Run, and also records each session's Details.
func RunInDetail(ctx context.Context, s *spec.World, seed int64, run int) (*Record, error) {
	return pass{spec: s, seed: seed, run: run, detailed: true}.rehearseAndPlay(ctx)
}

// A pass is one playing of a run.
type pass struct {
	spec       *spec.World
	seed       int64
	run        int
	detailed   bool
	rehearsing bool
	rehearsed  []*cache.Cache
}

func (p pass) rehearseAndPlay(ctx context.Context) (*Record, error) {
	if _, ok := p.spec.Edge.Policy.Value.(cache.Rehearser); ok && p.spec.Edge.Cache.Present {
		rehearsal, err := pass{spec: p.spec, seed: p.seed, run: p.run, rehearsing: true}.play(ctx)
		if err != nil {
			return nil, err
		}
		p.rehearsed = rehearsal.Caches
		rehearsal.Recycle()
	}
	return p.play(ctx)
}

func (p pass) play(ctx context.Context) (_ *Record, err error) {
	s := p.spec
	w := &world{pass: p, random: engine.NewStream(uint64(p.seed), p.run), record: Record{Spec: s, room: spareRooms.Get().(*room)}, lease: external.NewLease(ctx)}
	defer func() {
		if cause := recover(); cause != nil {
			err = w.blame(cause)
		}
	}()
	if s.Radio != nil {
		w.buildCells()
	}
	w.buildEdges()
	w.buildViewers()
	until := engine.Never
	if s.Duration != nil {
		until = *s.Duration
	}
	if err := w.clock.Run(ctx, until); err != nil {
		return nil, err
	}
	record := w.finish()
	if err := w.lease.Release(); err != nil {
		return nil, err
	}
	for i := 0; s.QoE.Optimum && i < len(record.Sessions); i++ {
		record.Sessions[i].Optimum = w.viewers[record.Sessions[i].Client].optimum(ctx)
	}
	return record, ctx.Err()
}

// stream returns the stream of one purpose and entity.
func (w *world) stream(purpose string, entity int) engine.Stream {
	named := w.random.Named(purpose)
	return named.At(entity)
}

func (w *world) buildEdges() {
	catalog, count := w.spec.Catalog.Built, w.spec.Edges()
	var server *origin.Server
	for i := range count {
		if b := w.spec.Backhaul; b != nil && (server == nil || !b.Shared) {
			links := count
			if b.Shared {
				links = 1
			}
			link := &net.Link{}
			w.open(link, &b.Link, place{"backhaul", i, links}, 0)
			w.backhauls = append(w.backhauls, link)
			server = &origin.Server{Clock: &w.clock, Catalog: catalog, Backhaul: link}
		}
		config := edge.Config{Catalog: catalog, Origin: server, StoreAndForward: w.spec.Edge.StoreAndForward()}
		if size := w.spec.Edge.Cache; size.Present {
			env := cache.Env{Capacity: size.Capacity, Catalog: catalog, Now: w.clock.Now}
			if w.rehearsed != nil {
				env.Rehearsal = w.rehearsed[i].Log()
			}
			config.Cache = w.newCache(env, i)
		}
		w.edges = append(w.edges, edge.New(&w.clock, config))
	}
}

func (w *world) newCache(env cache.Env, edge int) *cache.Cache {
	c := cache.New(w.spec.Edge.Policy.Value, env)
	if !w.rehearsing && !w.spec.LogsRequests() {
		c.StopLogging()
	}
	w.record.Caches = append(w.record.Caches, c)
	if fill := w.spec.Plans.Placement.Fill; fill != nil {
		fill(func(s origin.Segment) bool {
			_ = env.Catalog.Size(s) // a segment that does not exist is the placement's fault
			placed := c.Place(s)
			if placed {
				w.record.Placed += env.Catalog.Size(s)
			}
			return placed
		}, w.stream("placement", edge))
	}
	return c
}

func (w *world) finish() *Record {
	r := &w.record
	r.End = w.clock.Now()
	for i := range w.viewers {
		if v := &w.viewers[i]; v.video != nil {
			v.player.End(client.CutOff)
		}
	}
	for _, e := range w.edges {
		e.Close()
		r.Transit = max(r.Transit, e.PeakTransit())
	}
	r.Sessions = make([]Session, 0, w.arrived)
	for i := range w.viewers {
		if v := &w.viewers[i]; v.video != nil {
			r.Sessions = append(r.Sessions, Session{Session: v.player.Session(), Totals: v.connection.Totals(), Observed: v.Observed, Rule: v.rule, Client: i, Group: v.group})
		}
	}
	if w.shared != nil {
		r.Access.Add(w.shared.Usage(0))
	}
	if r.Radio != nil {
		r.Access = r.Radio.Usage()
	}
	for _, link := range w.backhauls {
		r.Backhaul.Add(link.Usage(0))
	}
	return r
}
