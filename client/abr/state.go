package abr

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// Session is what a rule knows from the start.
type Session struct {
	Video     *origin.Video
	MaxBuffer time.Duration
	// BufferByRule says that MaxBuffer is an Imitation's own, and that the player keeps to the rule's goals.
	BufferByRule bool
	// MaxSize is the buffer's limit in bits, if it has one. MaxBuffer is then
	// what that comes to at the top level.
	MaxSize origin.Size
	Network Network
	Plan    Plan // for a Follower
	// StallPenalty is what a second of stalling costs in qoe_linear.
	StallPenalty float64
	// Scoring is the rest of qoe_linear's definition. Its methods work even if it is nil.
	Scoring *Scoring
	// TargetLatency is how far behind the edge of a live video to play. CatchUp is how much faster
	// the player may play to get back there, or nil if that is left to the rule.
	TargetLatency time.Duration
	CatchUp       *float64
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
	Buffer  time.Duration // video that is ready to play
	History []Download    // the segments that have arrived, oldest first, replacements included
	// Segments has the version that the player holds or has played of each segment from First
	// up to Index. It differs from History only after a replacement or a seek, and
	// a segment that the viewer skipped has the zero Download.
	Segments []Download
	// First is the segment at which the player joined a live video, or 0.
	First int
	// Last is the request for video that ended last.
	Last LastRequest
	// Idle is how long the player has waited since then for room in its buffer.
	Idle time.Duration
	// Latency is the distance from the edge of a live video to the playhead, or 0.
	Latency time.Duration
	// Sought marks the first decision after a seek that emptied the buffer. Index has then jumped.
	Sought bool
}

// LastRequest says how a request ended, even one that left no Download.
type LastRequest struct {
	Level       int
	Elapsed     time.Duration
	Abandoned   bool
	Replacement bool // it was for a segment that had already arrived once
	// Outcome says where it was answered from, unless it was abandoned.
	Outcome origin.Outcome
}

// Previous is the level of the last segment to arrive, or 0 before the first.
func (s *State) Previous() int {
	if len(s.History) == 0 {
		return 0
	}
	return s.History[len(s.History)-1].Level
}

// Throughput is the size of the last ten downloads over the time from their
// requests to their last bytes, or 0 before the first.
func (s *State) Throughput() origin.Rate {
	var size origin.Size
	var elapsed time.Duration
	for i := max(0, len(s.History)-10); i < len(s.History); i++ {
		size, elapsed = size+s.History[i].Size, elapsed+s.History[i].Elapsed()
	}
	return size.Over(elapsed)
}

// BufferedSize is the size of the media in the buffer.
func (s *State) BufferedSize(video *origin.Video) origin.Size {
	segments := s.Segments
	if segments == nil {
		segments = s.History
	}
	bits := 0.0
	for i, left := len(segments)-1, s.Buffer; i >= 0 && left > 0; i-- {
		bits += float64(segments[i].Size) * min(1, float64(left)/float64(video.Duration(s.First+i)))
		left -= video.Duration(s.First + i)
	}
	return origin.Size(math.Ceil(bits))
}

// A Download is one segment's journey to the player.
type Download struct {
	Index     int // of the segment
	Level     int
	Size      origin.Size
	Requested time.Duration
	FirstByte time.Duration
	Arrived   time.Duration
}

// Latency is the time from the request to the first byte.
func (d *Download) Latency() time.Duration { return d.FirstByte - d.Requested }

// Elapsed is the time from the request to the last byte.
func (d *Download) Elapsed() time.Duration { return d.Arrived - d.Requested }

// Throughput is the size over the elapsed time.
func (d *Download) Throughput() origin.Rate { return d.Size.Over(d.Elapsed()) }
