package browser

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// A span is a stretch of the media's timeline, from its start up to its end.
type span struct{ start, end time.Duration }

const (
	// rounding is what the conversions between ticks, seconds and nanoseconds may be off by.
	rounding = 10 * time.Microsecond
	// bridgedGap is the widest gap that playback crosses by itself: in Chromium, two frames.
	bridgedGap = 80 * time.Millisecond
)

// A trackBuffer holds what has been appended to a SourceBuffer. Scripts see the exported methods.
type trackBuffer struct {
	playback *playback
	parser   mp4Parser
	runs     []run  // in order of time
	ranges   []span // that the runs cover
}

func (t *trackBuffer) isVideo() bool { return t.parser.height > 0 }

// Append adds the frames in data, shifted by an offset or, unless that is NaN, so that they begin at start. They are
// cut to the append window. It returns the offset and where they end, if there were any. All times are in seconds.
func (t *trackBuffer) Append(data []byte, offset, start, windowStart, windowEnd float64) ([]float64, error) {
	p := t.playback
	p.advance()
	runs, err := t.parser.parse(data)
	if err != nil {
		return nil, err
	}
	if len(runs) > 0 && !math.IsNaN(start) {
		offset = start - runs[0].start.Seconds()
	}
	placed := []float64{}
	for _, r := range runs {
		placed = []float64{offset, offset + r.end.Seconds()}
		r.start = max(r.start+duration(offset), duration(windowStart))
		r.end = min(r.end+duration(offset), duration(windowEnd))
		if r.end > r.start {
			t.insert(r)
		}
	}
	p.update()
	return placed, nil
}

// MakeRoom drops what has been played, oldest first, until so many more bytes are within the quota. It reports
// whether they are. Chromium gives audio a twelfth of the video's quota, or near enough.
func (t *trackBuffer) MakeRoom(bytes int) bool {
	p := t.playback
	p.advance()
	excess := bytes - p.device.quota
	if !t.isVideo() && t.parser.timescale > 0 {
		excess = bytes - p.device.quota/12
	}
	for _, r := range t.runs {
		excess += r.bytes
	}
	for excess > 0 && len(t.runs) > 0 && t.runs[0].end <= p.position {
		excess, t.runs = excess-t.runs[0].bytes, t.runs[1:]
		t.findRanges()
	}
	return excess <= 0
}

func (t *trackBuffer) insert(r run) {
	p := t.playback
	// The decoder finishes the group of pictures that it has begun.
	current := t.runAt(p.position)
	begun := current != nil && current.start < p.position && (current.start-r.start).Abs() < rounding
	arrival := appended{video: t.isVideo(), span: r.span, height: r.height}
	if begun {
		r.height = current.height
	} else if t.isVideo() {
		p.dropFramesBefore(r)
	}
	t.cut(r.span)
	at, _ := slices.BinarySearchFunc(t.runs, r, func(a, b run) int { return cmp.Compare(a.start, b.start) })
	t.runs = slices.Insert(t.runs, at, r)
	t.findRanges()
	p.extendTo(r.end)
	t.runs[at].bytes = p.watcher.appended(arrival)
}

// Remove drops the frames between two times, in seconds.
func (t *trackBuffer) Remove(start, end float64) {
	t.playback.advance()
	t.cut(span{duration(start), duration(end)})
	t.findRanges()
	t.playback.update()
}

// ResetParser forgets a segment that was appended in part.
func (t *trackBuffer) ResetParser() { t.parser.reset() }

// Buffered returns the start and end of each range, in seconds.
func (t *trackBuffer) Buffered() []float64 { return inSeconds(t.ranges) }

// cut removes a span. Video frames depend on those before them, so the rest of their run goes too.
func (t *trackBuffer) cut(s span) {
	kept := make([]run, 0, len(t.runs)+1)
	for _, r := range t.runs {
		if r.end <= s.start+rounding || r.start >= s.end-rounding {
			kept = append(kept, r)
			continue
		}
		if r.start < s.start-rounding {
			kept = append(kept, r.part(span{r.start, s.start}))
		}
		if r.end > s.end+rounding && !t.isVideo() {
			kept = append(kept, r.part(span{s.end, r.end}))
		}
	}
	t.runs = kept
}

func (r run) part(s span) run {
	bytes := int(float64(r.bytes) * float64(s.end-s.start) / float64(r.end-r.start))
	return run{span: s, frames: max(r.framesIn(s.end-s.start), 1), height: r.height, bytes: bytes}
}

func (r run) framesIn(d time.Duration) int {
	return int(float64(r.frames) * float64(d) / float64(r.end-r.start))
}

func (t *trackBuffer) findRanges() {
	t.ranges = nil
	for _, r := range t.runs {
		if last := len(t.ranges) - 1; last >= 0 && r.start-t.ranges[last].end <= bridgedGap {
			t.ranges[last].end = r.end
		} else {
			t.ranges = append(t.ranges, r.span)
		}
	}
}

func (t *trackBuffer) runAt(position time.Duration) *run {
	for i, r := range t.runs {
		if r.start <= position && position < r.end {
			return &t.runs[i]
		}
	}
	return nil
}

// reach returns the end of the last range that starts by a position, and whether there is such a range.
func (t *trackBuffer) reach(position time.Duration) (time.Duration, bool) {
	for _, r := range slices.Backward(t.ranges) {
		if r.start <= position+bridgedGap {
			return r.end, true
		}
	}
	return 0, false
}

func (t *trackBuffer) end() time.Duration {
	if len(t.ranges) == 0 {
		return 0
	}
	return t.ranges[len(t.ranges)-1].end
}

func intersect(a, b []span) []span {
	var both []span
	for _, x := range a {
		for _, y := range b {
			if s := (span{max(x.start, y.start), min(x.end, y.end)}); s.end > s.start {
				both = append(both, s)
			}
		}
	}
	return both
}

func inSeconds(spans []span) []float64 {
	times := make([]float64, 0, 2*len(spans))
	for _, s := range spans {
		times = append(times, s.start.Seconds(), s.end.Seconds())
	}
	return times
}
