package origin

import (
	"time"

	"dashemu/engine"
	"dashemu/net"
)

// Live says how an encoder publishes a video, in real time. Its segments are all as long, but for the last.
type Live struct {
	// Past is the media that was encoded before the run began.
	Past time.Duration
	// Chunk is the media that is published at a time, or 0 for whole segments.
	Chunk time.Duration
	// Target is the latency that the manifest recommends.
	Target time.Duration
}

// Edge is the position that is being encoded at a time.
func (l *Live) Edge(now time.Duration) time.Duration { return l.Past + now }

// IsChunked reports whether a video is live, and its segments go out while they are being encoded.
func (v *Video) IsChunked() bool { return v.Live != nil && v.Live.Chunk > 0 }

// LengthAhead is the media that a run has before it: all of a recording, or what is left of a live event.
func (v *Video) LengthAhead() time.Duration {
	if v.Live == nil {
		return v.Length()
	}
	return v.Length() - v.Live.Past
}

// Chunks is how many chunks a segment of a live video has.
func (v *Video) Chunks(index int) int {
	if v.Live.Chunk == 0 {
		return 1
	}
	// A remainder of under a hundredth is only the rounding of a chunk such as a thirtieth of a second.
	return max(1, int((v.Duration(index)+v.Live.Chunk*99/100)/v.Live.Chunk))
}

// ChunkEnd is the position at which the first n chunks of a segment end.
func (v *Video) ChunkEnd(index, n int) time.Duration {
	if n >= v.Chunks(index) {
		return v.Start(index + 1)
	}
	return v.Start(index) + time.Duration(n)*v.Live.Chunk
}

// ChunkShare is the share of a segment's time, and of its bits, that its first n chunks have.
func (v *Video) ChunkShare(index, n int) float64 {
	return float64(v.ChunkEnd(index, n)-v.Start(index)) / float64(v.Duration(index))
}

// Published is when the first n chunks of a segment exist. It is negative for what the run finds there.
func (v *Video) Published(index, n int) time.Duration { return v.ChunkEnd(index, n) - v.Live.Past }

// UpdatePeriod is how often players fetch a live MPD again. Its template foretells the segments, so short ones do not hurry that.
func (v *Video) UpdatePeriod() time.Duration { return max(v.SegmentDuration(), 2*time.Second) }

// Refresh asks for a live video's MPD or, given a level, its playlist. Caches keep either for half
// of the time between its changes, as CDNs are usually set up to.
func (v *Video) Refresh(level int) Refresh {
	changes := v.SegmentDuration()
	if v.IsChunked() && level != AnyLevel {
		changes = v.PartEnd(0, 1)
	}
	return Refresh{Video: v.ID, Level: level, MaxAge: changes / 2}
}

// NewEvent builds a video of some length in segments of one duration. It takes no more memory for being long.
func NewEvent(levels []Level, length, segment time.Duration) *Video {
	segment = min(segment, length)
	return &Video{Levels: levels, count: int((length-1)/segment) + 1, length: length, longest: segment, typical: segment}
}

// longestLoop is the number of segments after which an event's varied sizes repeat.
const longestLoop = 4096

// Looped returns an event with the bitrates of this video's segments, in turn and over again.
func (v *Video) Looped(length, segment time.Duration) *Video {
	looped := NewEvent(v.Levels, length, segment)
	looped.looped = v
	looped.FrameRate, looped.FrameRates, looped.Averages, looped.Init = v.FrameRate, v.FrameRates, v.Averages, v.Init
	looped.Packaging = v.Packaging
	looped.Packaging.Ranges, looped.Packaging.Indexed = false, false // of files that are finished
	if v.Audio != nil {
		looped.Audio = v.Audio.Looped(length, segment)
	}
	return looped
}

// An encoder is the net.Source of an answer whose segment is still being made.
type encoder struct {
	clock   *engine.Clock
	carrier net.Carrier
	flow    *net.Flow
	video   *Video
	index   int
	chunks  int // that exist
	next    engine.Timer
}

func (e *encoder) Available() float64 {
	return float64(e.flow.Size) * e.video.ChunkShare(e.index, e.chunks)
}

func (e *encoder) Lull() net.Lull {
	if e.chunks == e.video.Chunks(e.index) {
		return net.Lull{}
	}
	return net.Lull{Bits: e.Available(), Until: e.video.Published(e.index, e.chunks+1)}
}

// advance takes in the chunks that exist by now, and waits for the next.
func (e *encoder) advance() {
	for ; e.chunks < e.video.Chunks(e.index); e.chunks++ {
		if due := e.video.Published(e.index, e.chunks+1); due > e.clock.Now() {
			e.next.At(due)
			return
		}
	}
}

func (e *encoder) publish() {
	e.advance()
	e.carrier.Supplied(e.flow)
}
