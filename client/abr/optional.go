package abr

import (
	"time"

	"dashemu/origin"
)

// An Abandoner is a Rule that decides when to give a download up. A player that
// abandons asks it during every download but the first and those at the lowest
// level. After a yes, the player calls Choose again for the same segment.
type Abandoner interface {
	// Abandon is given the player's own record, which is valid only during the call.
	Abandon(progress *Progress) bool
}

// A Keeper is an Abandoner that spares the player the checks whose answer is certain.
type Keeper interface {
	// Keeps follows a no from Abandon. It is how long the answer will stay no, however
	// much or little arrives meanwhile, and with the buffer draining all the time.
	Keeps(progress *Progress) time.Duration
}

// A Replacer is a Rule that decides which buffered segments to fetch again.
type Replacer interface {
	// Replace follows Choose. It may name a segment that has arrived and has not
	// begun to play, to be fetched at the chosen level instead of the next one.
	Replace(state *State, level int) (index int, ok bool)
}

// A Pacer is a Rule that may hold a request back although the buffer has room.
type Pacer interface {
	// Pause follows Choose, and is how long to wait before asking for that level.
	// The player waits no longer than its buffer lasts, and only while it plays.
	Pause() time.Duration
}

// Progress describes a download that is under way.
type Progress struct {
	Index, Level   int
	Size, Received origin.Size
	Elapsed        time.Duration // since the request
	Latency        time.Duration // from the request to the first byte
	Buffer         time.Duration // video that is ready to play
}

// Throughput is the rate since the first byte.
func (p *Progress) Throughput() origin.Rate { return p.Received.Over(p.Elapsed - p.Latency) }

// TooSlow is the throughput rule's test for giving a download up. It holds once the
// download has run for half a second, will take over 1.8 segments in all, and has
// more to go than the whole segment at the level that its rate sustains, which it returns.
func (p *Progress) TooSlow(video *origin.Video) (level int, ok bool) {
	return p.tooSlow(video, p.Latency.Seconds())
}

const (
	tooSlowGrace    = 500*time.Millisecond - time.Microsecond // less what a clock in nanoseconds may have lost
	tooSlowSegments = 1.8
)

// NotTooSlowFor is how long TooSlow will not hold, even if nothing more arrives.
func (p *Progress) NotTooSlowFor(video *origin.Video) time.Duration {
	done := float64(p.Received) / float64(p.Size)
	late := done*tooSlowSegments*float64(video.Duration(p.Index)) + (1-done)*float64(p.Latency)
	if late < float64(p.Latency) { // the first byte took so long that more bytes would bring the time closer
		late = 0
	}
	return max(tooSlowGrace, time.Duration(late)) - p.Elapsed
}

func (p *Progress) tooSlow(video *origin.Video, latency float64) (level int, ok bool) {
	const safety = 0.9
	if p.Elapsed < tooSlowGrace || p.Elapsed == p.Latency {
		return 0, false
	}
	segment := video.Duration(p.Index)
	left := float64(p.Size - p.Received)
	// The time to go is left / throughput, compared here without a division.
	if left*float64(p.Elapsed-p.Latency) <= (tooSlowSegments*float64(segment)-float64(p.Elapsed))*float64(p.Received) {
		return 0, false
	}
	level = video.LevelWithin(safety * p.Throughput() * origin.Rate(1-latency/segment.Seconds()))
	return level, level < p.Level && p.sizeAt(video, level) < left
}

// sizeAt estimates the segment's size at another level from the nominal bitrates.
func (p *Progress) sizeAt(video *origin.Video, level int) float64 {
	return float64(p.Size) * float64(video.Bitrate(level)) / float64(video.Bitrate(p.Level))
}
