package spec

import (
	"reflect"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/origin"
)

// Buffer is a player's limit, in media time or in bits.
type Buffer struct {
	time Draw[time.Duration]
	Size units.Size // 0 for a limit in time
}

// Expects implements config.Custom.
func (*Buffer) Expects() string { return "a duration, a distribution of durations, or a size" }

// Bind implements config.Custom.
func (b *Buffer) Bind(s config.Scope, _ reflect.StructTag) {
	if size, err := units.ParseSize(s.Node.Text); err == nil && size > 0 {
		b.Size = size
		return
	}
	intoOr(s, &b.time, `above:"0s"`, "250Mb")
}

// Time is the limit of a group's i-th client. For a limit in bits it is the
// most media that the player would hold at the top level.
func (b *Buffer) Time(video *origin.Video, i int, random engine.Stream) time.Duration {
	if b.Size > 0 {
		return engine.Later(video.SegmentDuration(), engine.Seconds(float64(b.Size)/float64(video.Bitrate(video.Top()))))
	}
	return Sample(&b.time, i, random)
}

func (b *Buffer) shortest(video *origin.Video) time.Duration {
	if b.time.Given() {
		return slices.Min(b.time.Values)
	}
	return b.Time(video, 0, engine.Stream{})
}
