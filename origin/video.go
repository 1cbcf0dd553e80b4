// Package origin describes videos and their popularity, and serves their
// segments over a backhaul.
package origin

import (
	"math"
	"slices"
	"sort"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// Rate is a data rate in bits a second.
type Rate = units.Rate

// Size is an amount of data in bits.
type Size = units.Size

// Resolution is a picture's size in pixels. The zero value means unknown.
type Resolution = units.Resolution

// A Level is one rung of a video's ladder.
type Level struct {
	Bitrate    Rate // nominal
	Resolution Resolution
}

// A Segment names one file: a stretch of a video at one level. All three count
// from 0.
type Segment struct{ Video, Index, Level int }

// A Video is a sequence of segments, each stored at every level. It is
// read-only, so runs share it.
type Video struct {
	ID        int
	Levels    []Level // lowest first
	FrameRate float64 // a second, or 0 if not known; the highest, if the levels differ
	// FrameRates has each level's frame rate. With nil, all have FrameRate.
	FrameRates []float64
	// Averages, if set, has each level's AVERAGE-BANDWIDTH from an HLS playlist, beside which Bitrate is the peak.
	Averages []Rate
	// Periods, if set, divides the video into stretches that were encoded apart. The first begins with segment 0.
	Periods   []Period
	Packaging Packaging
	// Live is nil for a video on demand.
	Live *Live
	// Retention says when viewers leave. With nil, they watch to the end.
	Retention Retention
	// Audio, if set, is streamed beside the video. It has one level.
	Audio *Video
	// Init, if set, has one segment, whose levels are the initialization segments of this video's.
	// It and Audio are videos of the catalogue that have no popularity.
	Init *Video

	// starts has the start of each segment, and then the end. It is nil for an event, whose segments are all as long.
	starts  []time.Duration
	count   int
	length  time.Duration
	longest time.Duration
	typical time.Duration
	sizes   [][]Size  // by segment and level; nil for nominal sizes
	looped  *Video    // whose bitrates an event has in their place, if any
	weights []float32 // each segment's size over its nominal one, in turn and over again; nil for 1
	peak    float32   // the greatest of the weights
}

// NewVideo builds a video from its segments' durations. sizes gives each
// segment's size at each level; with nil, sizes are bitrate times duration.
func NewVideo(levels []Level, durations []time.Duration, sizes [][]Size) *Video {
	v := &Video{Levels: levels, sizes: sizes, starts: make([]time.Duration, len(durations)+1)}
	for i, d := range durations {
		v.starts[i+1] = v.starts[i] + d
		v.longest = max(v.longest, d)
	}
	v.typical, v.count, v.length = typical(durations), len(durations), v.starts[len(durations)]
	return v
}

// Cut divides a length into segments. The last may be shorter.
func Cut(length, segment time.Duration) []time.Duration {
	var durations []time.Duration
	for ; length > 0; length -= segment {
		durations = append(durations, min(length, segment))
	}
	return durations
}

// Segments is the number of segments.
func (v *Video) Segments() int { return v.count }

// Length is the playing time.
func (v *Video) Length() time.Duration { return v.length }

// Start is the playing time before a segment.
func (v *Video) Start(index int) time.Duration {
	if v.starts == nil {
		return min(time.Duration(index)*v.longest, v.length)
	}
	return v.starts[index]
}

// Duration is a segment's playing time.
func (v *Video) Duration(index int) time.Duration { return v.Start(index+1) - v.Start(index) }

// SegmentDuration is the playing time of the longest segment.
func (v *Video) SegmentDuration() time.Duration { return v.longest }

// TypicalDuration is the playing time of the usual segment, which a few long or short ones do not move.
func (v *Video) TypicalDuration() time.Duration { return v.typical }

// typical is the median duration. The last segment is only what remained, so it counts only if it is alone.
func typical(durations []time.Duration) time.Duration {
	if len(durations) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(durations[:max(1, len(durations)-1)]))
	return sorted[len(sorted)/2]
}

// IndexAt is the segment that plays at a position, or Segments past the end.
func (v *Video) IndexAt(position time.Duration) int {
	if v.starts == nil && position < v.length {
		return int(max(0, position) / v.longest)
	}
	return sort.Search(v.Segments(), func(i int) bool { return v.Start(i+1) > position })
}

// Top is the highest level.
func (v *Video) Top() int { return len(v.Levels) - 1 }

// TopFor is the highest level that a screen can use: the last of the smallest resolution that fills it.
// It is the top level if the screen or the resolutions are unknown.
func (v *Video) TopFor(screen Resolution) int {
	for i, level := range v.Levels[:v.Top()] {
		r := level.Resolution
		fills := screen.Height > 0 && (r.Height >= screen.Height || r.Width >= screen.Width)
		if fills && v.Levels[i+1].Resolution.Height > r.Height {
			return i
		}
	}
	return v.Top()
}

// Bitrate is a level's nominal bitrate.
func (v *Video) Bitrate(level int) Rate { return v.Levels[level].Bitrate }

// LevelWithin is the highest level whose bitrate is at most a rate, or 0 if there is none.
func (v *Video) LevelWithin(most Rate) (level int) {
	for i := range v.Levels { // to the end, which is quicker than a branch that is hard to foresee
		if v.Levels[i].Bitrate <= most {
			level = i
		}
	}
	return level
}

// Size is a segment's real size at a level.
func (v *Video) Size(index, level int) Size {
	if v.sizes != nil {
		return v.sizes[index][level]
	}
	rate := v.Levels[level].Bitrate
	switch source := v.looped; {
	case source != nil:
		rate = source.Size(index%source.count, level).Over(source.Duration(index % source.count))
	case index < len(v.weights):
		rate *= Rate(v.weights[index])
	case v.weights != nil:
		rate *= Rate(v.weights[index%len(v.weights)])
	}
	return max(rate.For(v.Duration(index)), units.Byte)
}

// Vary returns a copy of a video with nominal sizes, whose segments' sizes
// are log-normal with the coefficient of variation cv. A scene is as hard to
// encode at every level, and each level keeps its nominal mean.
func (v *Video) Vary(cv float64, random engine.Stream) *Video {
	varied := *v
	sigma := math.Sqrt(math.Log1p(cv * cv))
	count := v.Segments()
	if v.starts == nil {
		count = min(count, longestLoop)
	}
	varied.weights = make([]float32, count)
	total := 0.0
	for i := range varied.weights {
		varied.weights[i] = float32(math.Exp(sigma * random.Norm()))
		total += float64(varied.weights[i]) * v.Duration(i).Seconds()
	}
	for i, w := range varied.weights {
		varied.weights[i] = float32(float64(w) * v.Start(count).Seconds() / total)
	}
	varied.peak = slices.Max(varied.weights)
	return &varied
}
