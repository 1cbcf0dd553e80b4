// Package spec defines the keys that describe a world, and turns a document
// into a validated description from which runs are built.
package spec

import (
	"slices"
	"sync"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
)

// A World is one point of an experiment. Runs share it and only read it.
type World struct {
	Duration *time.Duration `key:"duration" above:"0s" help:"When a run ends. By default, when every session has"`
	Warmup   time.Duration  `key:"warmup" default:"'0s'" min:"0s" help:"Sessions that arrive before this are played but not measured"`
	Catalog  Catalog        `key:"catalog" required:"true" unless:"requests" help:"The videos"`
	Requests *Requests      `key:"requests" help:"A log to replay, in place of catalog, clients and access"`
	Access   *Access        `key:"access" help:"The link from edge to client"`
	Radio    *Radio         `key:"radio" help:"LTE or NR cells, in place of access"`
	Backhaul *Backhaul      `key:"backhaul" help:"The link from origin to edge. Without it the origin is at the edge, and a miss takes no time"`
	Edge     Edge           `key:"edge" default:"{}" help:"The proxy and its cache"`
	Parent   *Parent        `key:"parent" help:"One cache behind all edges. The backhaul then leads to it"`
	Clients  Clients        `key:"clients" default:"{}" unless:"requests" help:"The players and their viewers"`
	QoE      QoE            `key:"qoe" default:"{}" unless:"requests" help:"How sessions are scored"`
	Faults   []Fault        `key:"fault" help:"Errors and hangs of the edges or the origin"`

	Plans  Plans
	Pilots *Pilots
	// Runs is the most that the experiment plays, among which fitted paths are dealt out.
	Runs int
	// Infeasible is set if the keys are valid, but the slice cannot carry the lowest level.
	Infeasible bool
}

// Pilots holds what the first run to need it has learnt about warming a world's caches.
// It is all that runs change. A copy of the world with fewer clients keeps the whole audience.
type Pilots struct {
	sync.Mutex
	Of     *World
	Result any
}

// Merging is how variants, sweeps, groups and --set override keys.
func Merging() config.Merging {
	return config.Merging{
		Whole: []string{"name", "uniform", "choice", "cycle", "exponential", "poisson", "every"},
		Exclusive: map[string][]string{
			"access": {"radio"}, "radio": {"access"},
			"requests": {"catalog", "clients", "access", "radio", "qoe"}, "catalog": {"requests"},
			"snr": {"snr_trace", "speed", "mobility", "distance"}, "snr_trace": {"snr", "speed", "mobility", "distance"},
			"speed": {"snr", "snr_trace"}, "distance": {"snr", "snr_trace"},
			"bandwidth": {"blocks"}, "blocks": {"bandwidth"}, "sites": {"cells"}, "cells": {"sites"},
			"status": {"hang"}, "hang": {"status"}, "pause": {"seek"}, "seek": {"pause"},
			"paths": {"rate"}, "rate": {"trace", "paths"}, "trace": {"rate"},
			"manifest": {"bitrates", "segment", "length", "vbr", "resolutions", "ladder"}, "bitrates": {"manifest", "ladder"},
			"ladder": {"manifest", "bitrates", "resolutions"}, "scores": {"a1", "a2"}, "a1": {"scores"},
		},
		Companions: map[string][]string{"rate": {"fading", "coherence"}}, // a trace has its own fades
	}
}

// Bind reads and checks a world. It is usable only if the scope stays OK.
func Bind(s config.Scope, inputs *Inputs) *World {
	w := &World{}
	supplyCatalog(s)
	s.Into(w, "")
	w.Pilots = &Pilots{Of: w}
	if w.Requests != nil {
		w.resolveReplay(s, inputs)
		return w
	}
	w.Catalog.resolve(s.At("catalog"), inputs, w.Duration)
	w.resolveAccess(s, inputs)
	w.resolveUpstream(s, inputs)
	w.QoE.resolve(s.At("qoe"), &w.Edge, inputs)
	w.Clients.resolve(s.At("clients"), w, inputs)
	if s.OK() && w.Radio != nil {
		w.buildRadio(s.At("radio"), inputs)
	}
	if s.OK() {
		w.checkWhole(s)
	}
	return w
}

func (w *World) resolveAccess(s config.Scope, inputs *Inputs) {
	access, ownRates := s.At("access"), w.Clients.haveOwnRates(s.At("clients"))
	switch {
	case w.Access != nil && w.Radio != nil:
		s.At("radio").Failf("clients use [access] or [radio], not both")
	case w.Access != nil:
		w.Access.resolve(access, inputs, clientRoundTrip, !ownRates)
	case w.Radio != nil:
		w.Radio.resolve(s.At("radio"))
	case !access.OK() || !s.At("radio").OK():
	case ownRates:
		w.Access = &Access{}
		access.With(config.NewTable(config.Position{})).Into(w.Access, "")
		w.Access.usualLatency = clientRoundTrip
	default:
		access.Failf(`missing; expected [access] with a rate such as "8Mbps", a rate for every client, or [radio]`)
	}
}

// Until its run ends, each download keeps a record, and entries in a cache's log.
const maxDownloads, maxLogged = 30_000_000, 2_000_000

// segmentsEach is about how many segments that a client downloads.
func (w *World) segmentsEach() int {
	inBatches := slices.ContainsFunc(w.Clients.Groups, func(g Group) bool { return g.Requests != "single" })
	if w.Duration == nil || inBatches {
		return w.Catalog.MeanSegments(engine.Never)
	}
	return w.Catalog.MeanSegments(*w.Duration)
}

// Downloads is about how many segments a run downloads.
func (w *World) Downloads() int { return w.Clients.Total * w.segmentsEach() }

// StartsWarm reports whether earlier viewers fill the caches before a run.
// A live stream's segments are new, so there is nothing to fill them with.
func (w *World) StartsWarm() bool { return w.cachesLearn() && !w.Catalog.IsLive() }

func (w *World) cachesLearn() bool {
	learns := func(t *Tier) bool { return t.Cache.Present && t.Cache.Amount > 0 && t.Policy.Name != "static" }
	placed := w.Edge.Cache.Present && w.Edge.Placement.Name != "none"
	return w.Edge.Start == "warm" && w.Requests == nil && !placed &&
		(learns(&w.Edge.Tier) || w.Parent != nil && learns(&w.Parent.Tier))
}

// LogsRequests reports whether a run is small enough for caches to log every request.
func (w *World) LogsRequests() bool {
	return w.Requests != nil || w.Downloads() <= maxLogged
}

func (w *World) checkWhole(s config.Scope) {
	if w.Duration != nil && w.Warmup >= *w.Duration {
		s.At("warmup").Failf("%v leaves nothing of a duration of %v to measure", w.Warmup, *w.Duration)
	}
	if segments := w.segmentsEach(); w.Clients.Total*segments > maxDownloads {
		s.At("clients").At("count").Failf("%d clients with %d segments each are too many to hold; "+
			"a run takes up to %d downloads", w.Clients.Total, segments, maxDownloads)
	}
	w.Edge.check(s.At("edge"), &w.Catalog)
	w.checkParent(s)
	w.checkFaults(s.At("fault"))
	w.checkDownloads(s)
	w.checkLive(s)
	w.spreadArrivals()
	w.checkOptimum(s.At("qoe").At("optimum"))
	w.checkUtilities(s.At("qoe"))
	w.checkQoE(s.At("catalog"))
	w.resolveTransport(s)
	if s.OK() {
		w.plan(s)
	}
}

// Edges is the number of edges.
func (w *World) Edges() int {
	if w.Radio != nil {
		return w.Radio.Sites
	}
	return 1
}

// HasIdealAccess reports whether clients are on links without TCP, as in Sabre.
func (w *World) HasIdealAccess() bool { return w.Radio == nil && !w.ClientTransport().usesTCP() }
