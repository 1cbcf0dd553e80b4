package client

import (
	"time"

	"dashemu/client/abr"
	"dashemu/origin"
)

// A Connection answers a player's requests. For a player that asks for the
// whole video at once, it must also be an origin.Batcher.
type Connection interface {
	origin.Transport
	// Close drops whatever is still open, and says that no more will follow.
	Close()
}

// Requests is how a player asks for segments.
type Requests uint8

// A player that asks for the whole video at once has no limit on its buffer.
const (
	Single     Requests = iota // one at a time
	Batch                      // all at once, to be sent in order
	Concurrent                 // all at once, to be sent as each is ready
)

// Replace is which buffered segment a player fetches again when its rule chooses a higher level.
type Replace uint8

// Only segments that start at least one and a half segments ahead are candidates, unless the rule decides.
const (
	ReplaceNone     Replace = iota
	ReplaceEarliest         // the one that plays first
	ReplaceLatest           // the one that plays last
	ReplaceByRule           // the one that the rule names; it must be an abr.Replacer
)

// Config describes a model player.
type Config struct {
	// Video is played with its Audio and Init, if it has them.
	Video  *origin.Video
	Rule   abr.Rule
	Buffer time.Duration // the most media to hold; at least one segment
	// BufferSize, if set, stands in for Buffer: the player waits while it holds
	// more video than this.
	BufferSize origin.Size
	// BufferByRule makes the player keep to the goals of a rule that is an abr.Imitator, in place of either limit.
	BufferByRule bool
	// Startup and Resume are the segments to hold before playback starts or follows a seek, and
	// before it restarts after a stall. A full buffer is always enough.
	Startup, Resume int
	// StartupTime and ResumeTime are the media to hold as well.
	StartupTime, ResumeTime time.Duration
	// Delay is how long after arriving playback starts at the earliest.
	Delay    time.Duration
	Requests Requests
	// FirstLevel, if set, is the first segment's level. The rule is not asked for that one.
	FirstLevel *int
	// Advice, if set, is the highest bitrate that came with the manifest. A player that makes single
	// requests keeps to it until an answer advises another. Without FirstLevel, it also starts there.
	Advice origin.Rate
	// Abandon lets the player give single downloads up. A rule that is an abr.Abandoner
	// says when. For any other, abr.Progress.TooSlow does, and caps the next choice.
	Abandon bool
	// ExactChecks checks downloads at the very instants that Sabre does, at several times the cost. Otherwise
	// checks are on a grid of 50 ms, and those that cannot give the download up are skipped.
	ExactChecks bool
	// Replace applies to single requests.
	Replace Replace
	// ReplaceAsImitated stands for ReplaceByRule if the rule is both an abr.Imitator and an abr.Replacer.
	ReplaceAsImitated bool
	// Timeout, if set, is how long a single request may wait for its first byte before it counts as an error.
	Timeout time.Duration
	// Reports makes each request for video carry the recent throughput and the buffer.
	Reports bool
	// Seeks says that the viewer may seek, so the player keeps its connection although it has the last segment.
	// It needs single requests.
	Seeks bool
	// TargetLatency is how far behind the edge of a live video to play, and CatchUp how much faster to get back there.
	TargetLatency time.Duration
	CatchUp       float64
	// Detailed keeps the session's Attempts.
	Detailed bool
	// Room, if set, holds the session's downloads for as long as they fit.
	Room []abr.Download
}
