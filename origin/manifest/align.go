package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// align puts levels in order of bitrate, with the same segments and with sizes.
func (r *reader) align(levels []track) ([]track, error) {
	if err := checkLevels(len(levels)); err != nil {
		return nil, err
	}
	slices.SortStableFunc(levels, func(a, b track) int { return cmp.Compare(a.Bitrate, b.Bitrate) })
	var kept []track
	for _, t := range levels {
		if len(kept) > 0 && t.Bitrate == kept[len(kept)-1].Bitrate {
			r.warnf("%q is left out, since it has the bitrate of %q", t.name, kept[len(kept)-1].name)
			continue
		}
		kept = append(kept, t)
	}
	grid := slices.MinFunc(kept, func(a, b track) int { return len(a.segments) - len(b.segments) })
	if len(grid.segments) == 0 {
		return nil, errors.New("the video has no segments")
	}
	grid.segments = timesOf(&grid)
	for i := range kept {
		if err := r.alignTo(&grid, &kept[i]); err != nil {
			return nil, err
		}
	}
	r.estimateSizes(kept, "segment")
	return kept, nil
}

// alike reports whether two durations differ only as those of levels with different frame rates do.
func alike(a, b time.Duration) bool {
	const slowFrame = 70 * time.Millisecond
	return (a - b).Abs() <= max(slowFrame, a/20)
}

// alignTo gives a level the grid's durations. It has at least as many segments as the grid.
func (r *reader) alignTo(grid, t *track) error {
	last := len(grid.segments) - 1
	extra := len(t.segments) - len(grid.segments)
	sameCuts := slices.EqualFunc(grid.segments[:last], t.segments[:last], func(a, b segment) bool {
		return alike(a.duration, b.duration)
	})
	sameLast := alike(grid.segments[last].duration, t.segments[last].duration)
	sameLength := (t.length() - grid.length()).Abs() <= grid.length()/time.Duration(last+1)/2
	switch {
	case sameCuts && extra <= 1 && (sameLast || last > 0 || extra == 0):
		if extra == 1 && (sameLast || !sameLength) {
			r.warnf("some levels have one segment more than %q, which is left out", grid.name)
		}
		if !sameLast {
			r.notef("the levels end differently, so the last segments' sizes are scaled to that of %q", grid.name)
			t.segments = append(t.segments[:last:last], recut(t.segments[last:], grid.segments[last:])...)
		}
		t.segments = t.segments[:last+1]
	case sameLength && extra <= len(grid.segments)/10:
		r.warnf("%q is cut at other times than %q, so its bytes are spread over those times", t.name, grid.name)
		t.segments = recut(t.segments, grid.segments)
	default:
		return fmt.Errorf("%q has %s in %v, and %q has %d in %v; "+
			"a player can switch only between levels that are cut alike",
			t.name, text.Count(len(t.segments), "segment"), t.length().Round(time.Millisecond),
			grid.name, len(grid.segments), grid.length().Round(time.Millisecond))
	}
	for i := range t.segments {
		t.segments[i].duration = grid.segments[i].duration
	}
	return nil
}

// recut spreads the bytes of segments over other times, at each segment's own rate. The last
// one's rate goes on past its end. A result that overlaps an unknown size is unknown.
func recut(from, times []segment) []segment {
	out := make([]segment, len(times))
	source, used := 0, time.Duration(0)
	for i, target := range times {
		bits, known := 0.0, true
		for left := target.duration; left > 0; {
			s := from[source]
			overlap := left
			if source+1 < len(from) {
				overlap = min(left, s.duration-used)
			}
			bits += float64(s.size) * float64(overlap) / float64(max(s.duration, 1))
			known = known && s.size > 0
			left -= overlap
			used += overlap
			if used >= s.duration && source+1 < len(from) {
				source, used = source+1, 0
			}
		}
		out[i].duration = target.duration
		if known {
			out[i].size = origin.Size(min(max(math.Round(bits/8), 1), 1e15)) * units.Byte
		}
	}
	return out
}

// fitAudio gives audio its sizes, and makes it last as long as its video. It seldom
// does to the millisecond, since its frames have another duration.
func (r *reader) fitAudio(audio *track, length time.Duration) {
	if gap := (audio.length() - length).Abs(); gap > time.Second {
		r.warnf("the audio lasts %v and the video %v; the audio is made to fit",
			audio.length().Round(time.Millisecond), length.Round(time.Millisecond))
	}
	usual := audio.segments[0].duration
	for short := length - audio.length(); short > max(usual, time.Second); short -= max(usual, time.Second) {
		if len(audio.segments) < maxSegments {
			audio.segments = append(audio.segments, segment{duration: max(usual, time.Second)})
		}
	}
	left := length
	for i, s := range audio.segments {
		if s.duration >= left || i == len(audio.segments)-1 {
			audio.segments[i].duration = left
			audio.segments = audio.segments[:i+1]
			break
		}
		left -= s.duration
	}
	tracks := []track{*audio}
	r.estimateSizes(tracks, "audio segment")
}
