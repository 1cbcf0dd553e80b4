// Package abr holds the rules by which a player picks each segment's level.
package abr

import (
	"time"

	"dashemu/internal/algo"
	"dashemu/internal/step"
)

// A Rule picks the levels of one session.
type Rule interface {
	// Choose returns the level of the segment State.Index. The state is the
	// player's own, and is valid only during the call.
	Choose(state *State) int
}

// An Algorithm is a rule's parameters. It makes the rule for each session, and
// is shared between runs, so it must not change.
type Algorithm interface {
	New(session Session) Rule
}

// A Checker is an Algorithm whose parameters may not suit every session. Check
// is called before any run.
type Checker interface {
	Check(session Session) error
}

// A Warning is an error from Check that does not stop the experiment.
type Warning string

func (w Warning) Error() string { return string(w) }

// An Unadaptive Algorithm needs no history, so a player may ask it for the
// whole video's levels at once.
type Unadaptive interface {
	Unadaptive()
}

// Entry describes an ABR rule.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in rules.
func Table() []Entry {
	return []Entry{
		{Name: "like-hls.js", Help: "Loads and switches as hls.js 1.7.4 does", Defaults: hlsDefaults},
		{Name: "like-shaka", Help: "Loads and switches as Shaka Player 5.2.12 does", Defaults: shakaDefaults},
		{Name: "like-dash.js", Help: "Loads, switches and replaces as dash.js 5.2.1 does", Defaults: dashDefaults},
		{Name: "fixed", Help: "Always asks for one level", Defaults: fixed{}},
		{
			Name: "throughput", Help: "The highest level that the estimated throughput sustains",
			Defaults: throughput{Safety: 0.9, BufferRule: true},
		},
		{Name: "bola", Help: "Picks by buffer level, and limits upward moves by throughput", Defaults: bola{GP: 5}},
		{
			Name: "dynamic", Help: "The throughput rule on a low buffer, BOLA on a high one",
			Defaults: dynamic{GP: 5, Threshold: 10 * time.Second},
		},
		{Name: "bola-e", Help: "BOLA with a placeholder in its buffer, so that it starts quickly", Defaults: bolaE{}},
		{
			Name: "dynamic-dash", Help: "The throughput rule until the buffer is high, then BOLA-E until it is low",
			Defaults: dynamicDash{Low: 5 * time.Second, High: 10 * time.Second},
		},
		{Name: "bba", Help: "Maps the buffer level to a bitrate (BBA-0)", Defaults: bba{}},
		{
			Name: "mpc", Help: "Plans the next segments for the best qoe_linear (RobustMPC)",
			Defaults: mpc{Horizon: 5, Window: 5, Robust: true},
		},
		{
			Name: "csbaa", OfPaper: true, Help: "A coordinator trades QoE against backhaul traffic, knowing the cell and its cache",
			Defaults: csbaa{Beta: 0.5, Fairness: 0.5},
		},
		{
			Name: "step", OfPaper: true, Help: "Climbs one level a segment while the recent throughput allows, and drops at once",
			Defaults: stepwise{step.Published()},
		},
		{
			Name: "vlc-predictive", OfPaper: true, Help: "VLC's rule: starts at the top, then scales the download rate by the buffer",
			Defaults: vlcPredictive{Target: 30 * time.Second, Eager: 3},
		},
		{
			Name: "planned", OfPaper: true, Help: "Plays the level that epoch caching plans for the slice",
			Defaults: planned{MaxStartup: 10 * time.Second},
		},
	}
}
