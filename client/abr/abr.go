// Package abr holds the rules by which a player picks each segment's level.
package abr

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/algo"
	"dashemu/origin"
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

// Entry describes an ABR rule.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in rules.
func Table() []Entry {
	return []Entry{
		{Name: "fixed", Help: "Always asks for one level", Defaults: fixed{}},
		{Name: "throughput", Help: "The highest level that the estimated throughput sustains", Defaults: throughput{Safety: 0.9, BufferRule: true}},
		{Name: "bola", Help: "Picks by buffer level, and limits upward moves by throughput", Defaults: bola{GP: 5}},
		{Name: "dynamic", Help: "The throughput rule on a low buffer, BOLA on a high one", Defaults: dynamic{GP: 5, Threshold: 10 * time.Second}},
		{Name: "bba", Help: "Maps the buffer level to a bitrate (BBA-0)", Defaults: bba{}},
		{Name: "mpc", Help: "Plans the next segments for the best qoe_linear (RobustMPC)", Defaults: mpc{Horizon: 5, Window: 5, Robust: true}},
	}
}

// Session is what a rule knows from the start.
type Session struct {
	Video     *origin.Video
	MaxBuffer time.Duration
	// StallPenalty is what a second of stalling costs in qoe_linear.
	StallPenalty float64
	// Random is the rule's own stream.
	Random engine.Stream
}

// State is what a rule knows at a decision.
type State struct {
	Now     time.Duration
	Index   int           // of the segment to ask for
	Buffer  time.Duration // media that is ready to play
	History []Download    // the segments that have arrived, oldest first
}

// Previous is the level of the last segment to arrive, or 0 before the first.
func (s *State) Previous() int {
	if len(s.History) == 0 {
		return 0
	}
	return s.History[len(s.History)-1].Segment.Level
}

// A Download is one segment's journey to the player.
type Download struct {
	origin.Response
	Requested time.Duration
	Arrived   time.Duration
	Buffer    time.Duration // just after it arrived
}

// Latency is the time from the request to the first byte.
func (d *Download) Latency() time.Duration { return d.FirstByte - d.Requested }

// Elapsed is the time from the request to the last byte.
func (d *Download) Elapsed() time.Duration { return d.Arrived - d.Requested }

// Throughput is the size over the elapsed time.
func (d *Download) Throughput() origin.Rate { return d.Size.Over(d.Elapsed()) }
