// Package world wires the models together as a spec describes, and plays one run.
package world

import (
	"context"
	"time"

	"dashemu/client"
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/net"
	"dashemu/origin"
)

// A Record is all that happened in a run.
type Record struct {
	Spec     *spec.World
	Sessions []Session // of the clients that arrived before the run ended
	Access   net.Usage
	Backhaul net.Usage // zero if the backhaul is unlimited
	Caches   []*cache.Cache
	End      time.Duration
}

// A Session is one client's part of a run.
type Session struct {
	*client.Session
	edge.Totals
	Client int
	Group  int
}

type world struct {
	spec   *spec.World
	run    int
	clock  engine.Clock
	random engine.Stream

	edges     []*edge.Edge
	backhauls []*net.Link
	shared    *net.Link // the access link, if there is one for all
	viewers   []viewer
	watching  int // sessions that have yet to end
	record    Record
}

// Run plays one run. The same arguments always give the same record.
func Run(ctx context.Context, s *spec.World, seed int64, run int) (*Record, error) {
	w := &world{spec: s, run: run, random: engine.NewStream(uint64(seed), run), record: Record{Spec: s}}
	w.buildEdges(1)
	w.buildViewers()
	until := engine.Never
	if s.Duration != nil {
		until = *s.Duration
	}
	if err := w.clock.Run(ctx, until); err != nil {
		return nil, err
	}
	return w.finish(), nil
}

// stream returns the stream of one purpose and entity.
func (w *world) stream(purpose string, entity int) engine.Stream {
	named := w.random.Named(purpose)
	return named.At(entity)
}

func (w *world) buildEdges(count int) {
	catalog := w.spec.Catalog.Built
	var server *origin.Server
	for i := range count {
		if b := w.spec.Backhaul; b != nil && (server == nil || !b.Shared) {
			links := count
			if b.Shared {
				links = 1
			}
			link := w.newLink(&b.Link, place{"backhaul", i, links}, 0)
			w.backhauls = append(w.backhauls, link)
			server = &origin.Server{Clock: &w.clock, Catalog: catalog, Backhaul: link}
		}
		config := edge.Config{Catalog: catalog, Origin: server, StoreAndForward: w.spec.Edge.StoreAndForward()}
		if size := w.spec.Edge.Cache; size.Present {
			policy := w.spec.Edge.Policy.Value.New(cache.Env{Capacity: size.Amount, Catalog: catalog})
			config.Cache = cache.New(size.Capacity, policy)
			w.record.Caches = append(w.record.Caches, config.Cache)
		}
		w.edges = append(w.edges, edge.New(&w.clock, config))
	}
}

func (w *world) finish() *Record {
	r := &w.record
	r.End = w.clock.Now()
	for i := range w.viewers {
		if player := w.viewers[i].player; player != nil {
			player.End(client.CutOff)
		}
	}
	r.Sessions = make([]Session, 0, len(w.viewers))
	for i := range w.viewers {
		if v := &w.viewers[i]; v.player != nil {
			r.Sessions = append(r.Sessions, Session{Session: v.player.Session(), Totals: v.connection.Totals(), Client: i, Group: v.group})
		}
	}
	if w.shared != nil {
		r.Access.Add(w.shared.Usage(0))
	}
	for _, link := range w.backhauls {
		r.Backhaul.Add(link.Usage(0))
	}
	return r
}
