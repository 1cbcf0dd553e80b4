// Package abr holds the rules by which a player picks each segment's level.
package abr

import (
	"math"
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
		{Name: "fixed", Help: "Always asks for one level", Defaults: fixed{}},
		{Name: "throughput", Help: "The highest level that the estimated throughput sustains", Defaults: throughput{Safety: 0.9, BufferRule: true}},
		{Name: "bola", Help: "Picks by buffer level, and limits upward moves by throughput", Defaults: bola{GP: 5}},
		{Name: "dynamic", Help: "The throughput rule on a low buffer, BOLA on a high one", Defaults: dynamic{GP: 5, Threshold: 10 * time.Second}},
		{Name: "bba", Help: "Maps the buffer level to a bitrate (BBA-0)", Defaults: bba{}},
		{Name: "mpc", Help: "Plans the next segments for the best qoe_linear (RobustMPC)", Defaults: mpc{Horizon: 5, Window: 5, Robust: true}},
		{Name: "csbaa", Help: "A coordinator trades QoE against backhaul traffic, knowing the cell and its cache", Defaults: csbaa{Beta: 0.5, Fairness: 0.5}},
		{Name: "vlc-predictive", Help: "VLC's rule: starts at the top, then scales the download rate by the buffer", Defaults: vlcPredictive{Target: 30 * time.Second, Eager: 3}},
		{Name: "planned", Help: "Plays the level that epoch caching plans for the slice", Defaults: planned{MaxStartup: 10 * time.Second}},
	}
}

// Session is what a rule knows from the start.
type Session struct {
	Video     *origin.Video
	MaxBuffer time.Duration
	// MaxSize is the buffer's limit in bits, if it has one. MaxBuffer is then
	// what that comes to at the top level.
	MaxSize origin.Size
	Network Network
	Plan    Plan // for a Follower
	// StallPenalty is what a second of stalling costs in qoe_linear.
	StallPenalty float64
	// Random is the rule's own stream.
	Random engine.Stream
}

// Fill is the buffer at a decision, as a share of the most that it can then be.
func (s *Session) Fill(state *State) float64 {
	if s.MaxSize > 0 {
		return min(1, float64(state.BufferedSize(s.Video))/float64(s.MaxSize))
	}
	return min(1, float64(state.Buffer)/float64(max(1, s.MaxBuffer-s.Video.Duration(state.Index))))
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

// BufferedSize is the size of the media in the buffer.
func (s *State) BufferedSize(video *origin.Video) origin.Size {
	bits := 0.0
	for i, left := len(s.History)-1, s.Buffer; i >= 0 && left > 0; i-- {
		bits += float64(s.History[i].Size) * min(1, float64(left)/float64(video.Duration(i)))
		left -= video.Duration(i)
	}
	return origin.Size(math.Ceil(bits))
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
