package client

import (
	"slices"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// versions works out which download was on the screen at each moment of a session. A segment may have several
// versions, since a player can replace it, or fetch it again after a seek. The one shown is the last to have gone
// into the buffer before the segment began to play, because a decoder finishes the pictures that it has begun.
type versions struct {
	*Recorder
	// ofSegment lists each segment's downloads, oldest first, and firstShown is when each download was first shown.
	// Both are nil if download i is simply segment first + i and the viewer made no seek, as in most sessions.
	ofSegment  map[int][]int
	firstShown []time.Duration
	first      int

	switches   int // between one download and the next
	unshown    int // the first download that has not been shown, if they are simply in order
	playedSize origin.Size
}

func newVersions(r *Recorder) versions {
	v, inOrder := versions{Recorder: r}, r.Seeks == 0
	if r.Video.Live != nil && len(r.Downloads) > 0 {
		v.first = r.Downloads[0].Index
	}
	for i := range r.Downloads {
		inOrder = inOrder && r.Downloads[i].Index == v.first+i
		if i > 0 && r.Downloads[i].Level != r.Downloads[i-1].Level {
			v.switches++
		}
	}
	if !inOrder {
		v.ofSegment = map[int][]int{}
		v.firstShown = slices.Repeat([]time.Duration{engine.Never}, len(r.Downloads))
		for i, d := range r.Downloads {
			v.ofSegment[d.Index] = append(v.ofSegment[d.Index], i)
		}
	}
	return v
}

// bufferedAt is when a download went into the buffer, or engine.Never if the player did not put it there.
func (v *versions) bufferedAt(download int) time.Duration {
	switch {
	case v.buffered == nil:
		return v.Downloads[download].Arrived
	case download < len(v.buffered) && v.buffered[download] > 0:
		return v.buffered[download]
	}
	return engine.Never
}

// show returns the download of a segment that begins to play at a time, or -1 if it never came. One that came later
// still counts: a browser plays the sound on for a while under a frozen picture, and then catches up.
func (v *versions) show(index int, at time.Duration) int {
	if v.ofSegment == nil {
		if index -= v.first; index < 0 || index >= len(v.Downloads) {
			return -1
		}
		if index >= v.unshown {
			v.playedSize, v.unshown = v.playedSize+v.Downloads[index].Size, index+1
		}
		return index
	}
	shown := -1
	for _, download := range v.ofSegment[index] {
		if shown < 0 || v.bufferedAt(download) <= at {
			shown = download
		}
	}
	if shown >= 0 && v.firstShown[shown] == engine.Never {
		v.playedSize, v.firstShown[shown] = v.playedSize+v.Downloads[shown].Size, at
	}
	return shown
}

// showPart returns what came of a chunked segment that never arrived whole, or nil.
func (v *versions) showPart(index int) *abr.Download {
	i := slices.IndexFunc(v.parts, func(d abr.Download) bool { return d.Index == index })
	if i < 0 {
		return nil
	}
	v.playedSize, v.parts[i].Size = v.playedSize+v.parts[i].Size, 0 // so that it counts once
	return &v.parts[i]
}

// assignLevels splits the playing spans where the level changes. Time in a segment that never came is a stall.
func (v *versions) assignLevels(spans []Span) []Span {
	out := make([]Span, 0, len(spans)+v.switches)
	current, download := -1, -1
	for i := range spans {
		if spans[i].State == Seeking {
			current = -1
		}
		if spans[i].Played == 0 {
			out = extend(out, spans[i])
		}
		for index, piece := range pieces(v.Video, &spans[i]) {
			if index != current {
				current, download = index, v.show(index, piece.At)
			}
			if download >= 0 {
				piece.Level = v.Downloads[download].Level
			} else if part := v.showPart(index); part != nil {
				piece.Level = part.Level
			} else {
				piece.State, piece.Played = Stalled, 0
			}
			out = extend(out, piece)
		}
	}
	return out
}

// judge marks the attempts that were replaced or came too late, and counts the replacements that were shown.
func (v *versions) judge() (replaced int) {
	if v.ofSegment == nil {
		return 0
	}
	results := make([]Result, len(v.Downloads))
	for i, d := range v.Downloads {
		if downloads := v.ofSegment[d.Index]; downloads[0] == i && v.judgeSegment(downloads, results) {
			replaced++
		}
	}
	for i := range v.Attempts {
		if a := &v.Attempts[i]; a.Track == VideoTrack && a.Whole() {
			a.Result, results = results[0], results[1:]
		}
	}
	return replaced
}

// judgeSegment sets the results of one segment's downloads, and reports whether a replacement was shown.
func (v *versions) judgeSegment(downloads []int, results []Result) (replaced bool) {
	held := downloads[0]
	for _, next := range downloads[1:] {
		shown := v.firstShown[next] != engine.Never
		switch {
		case v.soughtBetween(v.Downloads[held].Arrived, v.Downloads[next].Requested) && (shown || v.firstShown[held] != engine.Never):
			held = next // it was fetched for another visit to that part of the video
		case !shown && (v.firstShown[held] != engine.Never || v.bufferedAt(next) == engine.Never):
			results[next] = TooLate
		case v.firstShown[held] == engine.Never:
			results[held], held, replaced = Replaced, next, replaced || shown
		default:
			held = next
		}
	}
	return replaced
}

func (v *versions) soughtBetween(from, to time.Duration) bool {
	return v.Seeks > 0 && slices.ContainsFunc(v.Spans, func(s Span) bool { return s.State == Seeking && from <= s.At && s.At <= to })
}
