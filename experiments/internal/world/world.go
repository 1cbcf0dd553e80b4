// Package world wires the models together as a spec describes, and plays one run.
// A world is built, run up to a time as often as its owner likes, and finished.
package world

import (
	"cmp"
	"context"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/external"
	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/experiments/internal/coordinator"
	"dashemu/experiments/internal/spec"
	"dashemu/net"
	"dashemu/origin"
)

// Options say which run to build, and what its owner needs of it.
type Options struct {
	Seed int64
	Run  int
	// Detailed records each session's Attempts.
	Detailed bool
	// Explained, if set, is a client whose session is to be explained. It needs Detailed.
	// Every trip of every client is then kept.
	Explained *int
	// Endless keeps the world going after its duration and its last session, for clients that Join.
	Endless bool
	// NewRule, if set, is asked for each model player's rule. Where it returns nil, the spec's is used.
	NewRule func(client int, session abr.Session) abr.Rule
	// Left, if set, is told of each client whose model player has ended.
	Left func(client int)
	// Describe, if set, gives an outside rule's end message its ids and metrics.
	Describe func(*Session) *external.Ending
	// Progress, if set, is told now and then what share of the work is done, that of warming the caches included.
	Progress func(share float64)

	meter      *meter    // nil without Progress
	pilot      *audience // that this run is played to learn of
	history    *history  // of the pilot before, whose caches this one takes over
	rehearsing bool
	rehearsed  []*cache.Cache // by edge, for a policy that knows the future
}

// A World is one run. One goroutine owns it, and after an error it is of no more use.
type World struct {
	options Options
	ctx     context.Context
	spec    *spec.World
	clock   engine.Clock
	random  engine.Stream

	catalog     *origin.Catalog
	logTime     time.Duration // of the last request, in a replay without events
	history     *history      // nil if the caches start cold
	halfWarm    historyCounts // halfway through the history
	steps       [][]step      // by client, in a pilot
	firstClient int           // what caches call client 0
	parent      *parent       // nil without one
	edges       []*edge.Edge
	backhauls   []*net.Link
	shared      *net.Link            // the access link, if there is one for all
	media       []coordinator.Medium // the cells, or the shared link
	coordinator coordinator.Coordinator
	viewers     []viewer
	visitors    int // clients that have joined
	arrived     int
	watching    int // sessions that have yet to end
	allLeft     bool

	lease            *external.Lease
	runningAlgorithm algorithm // while the world itself is in a call of one
	failure          error     // that ends the run, such as that of a real player's script
	record           Record
}

// Run plays one run. The same arguments always give the same record.
func Run(ctx context.Context, s *spec.World, seed int64, run int) (*Record, error) {
	return play(ctx, s, Options{Seed: seed, Run: run})
}

// RunInDetail is Run with Options.Detailed.
func RunInDetail(ctx context.Context, s *spec.World, seed int64, run int) (*Record, error) {
	return play(ctx, s, Options{Seed: seed, Run: run, Detailed: true})
}

func play(ctx context.Context, s *spec.World, options Options) (*Record, error) {
	w, err := Build(ctx, s, options)
	if err != nil {
		return nil, err
	}
	if err := w.RunTo(engine.Never); err != nil {
		return nil, err
	}
	return w.Finish()
}

// Build returns a world at time 0. The context governs all of its life.
func Build(ctx context.Context, s *spec.World, options Options) (_ *World, err error) {
	if s.Requests != nil {
		return nil, errNoPlayers
	}
	if options.Progress != nil {
		options.meter = &meter{report: options.Progress, total: s.Clients.Total}
	}
	if _, ok := s.Edge.Policy.Value.(cache.Rehearser); ok && s.Edge.Cache.Present && !options.rehearsing {
		options.meter.expect(s.Clients.Total)
		rehearsal, err := play(ctx, s, Options{Seed: options.Seed, Run: options.Run, rehearsing: true, meter: options.meter})
		if err != nil {
			return nil, err
		}
		options.rehearsed = rehearsal.Caches
		rehearsal.Recycle()
	}
	w := &World{
		options: options, ctx: ctx, spec: s, random: engine.NewStream(uint64(options.Seed), options.Run),
		record: Record{Spec: s, arena: idleArenas.Get().(*arena)}, lease: external.NewLease(ctx),
	}
	if options.pilot != nil {
		w.random = w.random.Named("pilot")
	}
	w.catalog = s.Catalog.Built
	defer w.panicToError(&err)
	if s.Radio != nil {
		w.buildCells()
	}
	if err := w.openHistory(); err != nil {
		return nil, err
	}
	w.buildEdges()
	options.meter.follow(w)
	if err := w.warm(); err != nil {
		return nil, err
	}
	w.buildViewers()
	return w, nil
}

// Clock tells the time and the next event's, and takes the owner's own timers. Only RunTo may run it.
func (w *World) Clock() *engine.Clock { return &w.clock }

// RunTo plays up to a time, or until the run is over, or until a timer stops the clock.
func (w *World) RunTo(t time.Duration) (err error) {
	if w.allLeft {
		return nil
	}
	defer w.panicToError(&err)
	err = w.clock.Run(w.ctx, min(t, w.end()))
	return cmp.Or(err, w.failure)
}

// end is when the run is cut off.
func (w *World) end() time.Duration {
	if w.spec.Duration == nil || w.options.Endless {
		return engine.Never
	}
	return *w.spec.Duration
}

// Finish cuts off the sessions that are still open, and returns what happened.
func (w *World) Finish() (_ *Record, err error) {
	defer w.panicToError(&err)
	r := &w.record
	r.End = w.clock.Now()
	w.options.meter.finish(w)
	for v := range w.arrivedViewers {
		v.player.End(client.CutOff)
	}
	w.closeEdges()
	r.Sessions = make([]Session, 0, w.arrived)
	for v := range w.arrivedViewers {
		r.Sessions = append(r.Sessions, v.session())
	}
	w.addUsage()
	if w.options.Explained != nil {
		r.Link = w.describeLink
	}
	if err := w.lease.Release(); err != nil {
		return nil, err
	}
	if w.spec.QoE.Optimum && !w.options.rehearsing {
		w.addOptima()
	}
	return r, cmp.Or(w.failure, w.ctx.Err())
}

// addUsage records what the shared links and the cells carried.
func (w *World) addUsage() {
	r := &w.record
	if w.shared != nil {
		r.Access.Add(w.shared.Usage(0))
	}
	if r.Radio != nil {
		r.Access = r.Radio.Usage()
	}
	for _, link := range w.backhauls {
		r.Backhaul.Add(link.Usage(0))
	}
}

// stream returns the stream of one purpose and entity.
func (w *World) stream(purpose string, entity int) engine.Stream {
	named := w.random.Named(purpose)
	return named.At(entity)
}
