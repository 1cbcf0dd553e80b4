package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// This file follows DASH-IF's timing model: a representation's segments lie on the media's own
// timeline, presentationTimeOffset says where on it the period begins, and only the period plays.

// slack is how far a segment may reach over a period's edge and still play whole. Periods
// are often measured on the audio, whose frames end at other times than the video's.
const slack = 100 * time.Millisecond

// A reference is a segment that an MPD or an index lists.
type reference struct {
	position        int           // in that list
	number, ticks   int64         // for a template
	start, duration time.Duration // the start is from the period's
}

// clip keeps what plays within the period. A segment that reaches over an edge plays in part.
// resumed is whether the first one does not play from its beginning.
func (p *periodReader) clip(references []reference) (kept []reference, resumed bool) {
	end := cmp.Or(p.length, maxTime)
	kept = references[:0]
	for _, ref := range references {
		before, after := max(0, -ref.start), max(0, ref.start+ref.duration-end)
		inside := ref.duration - before - after
		if after > slack {
			p.listsMore = max(p.listsMore, after)
		}
		if inside <= 0 || inside <= slack && before+after > inside && len(references) > 1 {
			continue
		}
		if before > slack {
			ref.duration -= before
			resumed = resumed || len(kept) == 0
		}
		if after > slack {
			ref.duration -= after
		}
		kept = append(kept, ref)
	}
	return kept, resumed
}

// countEntries bounds the work on lists that many levels and periods share.
func (r *reader) countEntries(count int) error {
	r.entriesRead += count
	if r.entriesRead > 10*maxSizes {
		return errTooLong
	}
	return nil
}

// evenReferences lists segments of one duration. The period's end or a count says how many there are.
func (p *periodReader) evenReferences(a *addressing) ([]reference, error) {
	duration := cmp.Or(a.time(a.Duration), p.length)
	count := int64(len(a.URLs))
	if a.EndNumber != nil && count == 0 && !p.live {
		count = *a.EndNumber - a.firstNumber() + 1
	}
	if count > maxSegments || duration > time.Hour {
		return nil, errors.New("its segments are longer than an hour, or past the limit in number")
	}
	start := min(0, a.time(float64(a.FirstStart)))
	length := p.length - start
	if whole := time.Duration(count) * duration; count > 0 && (p.length == 0 || length > whole) {
		length = whole
	} else if count > 0 && whole-length >= duration {
		p.listsMore = max(p.listsMore, whole-length)
	} else if p.length == 0 {
		length = 0
	}
	if length == 0 {
		return nil, errors.New("nothing gives its length; give catalog.length")
	}
	segments, err := cut(length, duration, len(p.videoElements))
	references := make([]reference, len(segments))
	for i, s := range segments {
		references[i] = reference{
			position: i, number: a.firstNumber() + int64(i), ticks: a.offset() + int64(float64(i)*a.Duration),
			start: start, duration: s.duration,
		}
		start += s.duration
	}
	return references, err
}

// timelineReferences lists the segments of a timeline that touch the period, and counts them all.
func (p *periodReader) timelineReferences(a *addressing) (references []reference, listed int, err error) {
	if err := p.countEntries(len(a.Timeline)); err != nil {
		return nil, 0, err
	}
	// Players begin at the first segment, if that is later than the period's start.
	now := *cmp.Or(a.Timeline[0].T, new(int64(0)))
	zero := max(now, a.offset())
	if a.Timeline[0].T == nil && a.timelineTicks() <= float64(a.offset()) {
		now = zero // the timeline can only be meant to start with the period
	}
	end := math.Inf(1)
	if p.length > 0 {
		end = p.length.Seconds() * a.ticksPerSecond()
	}
	number := a.firstNumber()
	for i, s := range a.Timeline {
		now = *cmp.Or(s.T, &now)
		number = *cmp.Or(s.N, &number)
		if s.D <= 0 {
			return nil, 0, fmt.Errorf("entry %d of its timeline has no duration", i+1)
		}
		start, duration := float64(now-zero), float64(s.D)
		count := float64(s.R) + 1
		if s.R < 0 { // up to the next entry, or the period's end
			until := end
			if i+1 < len(a.Timeline) && a.Timeline[i+1].T != nil {
				until = float64(*a.Timeline[i+1].T - zero)
			} else if p.length == 0 {
				return nil, 0, errors.New("its timeline repeats without end; give catalog.length")
			}
			count = max(0, math.Ceil((until-start)/duration-1e-6))
		}
		if total := float64(listed) + count; total > maxSegments || tooLong(int(total), len(p.videoElements)) {
			return nil, 0, errTooLong
		}
		first := min(max(0, math.Floor(-start/duration)), count)
		last := min(max(0, math.Ceil((end-start)/duration)), count)
		for k := int64(first); k < int64(last); k++ {
			references = append(references, reference{
				position: listed + int(k), number: number + k, ticks: now + k*s.D,
				start: a.time(start + float64(k)*duration), duration: a.time(duration),
			})
		}
		if last < count {
			p.listsMore = max(p.listsMore, a.time(start+count*duration-end))
		}
		listed += int(count)
		number += int64(count)
		now += int64(count) * s.D
	}
	return references, listed, nil
}

// timelineTicks is the sum of a timeline's durations, or +Inf if it repeats without a count.
func (a *addressing) timelineTicks() (total float64) {
	for _, s := range a.Timeline {
		if s.R < 0 {
			return math.Inf(1)
		}
		total += float64(s.D) * (float64(s.R) + 1)
	}
	return total
}

// usualDuration is that of the segments which fill most of a timeline, or else the one that is declared.
func (a *addressing) usualDuration() time.Duration {
	if a.Timeline == nil {
		return a.time(a.Duration)
	}
	filled := map[int64]float64{}
	for _, s := range a.Timeline {
		filled[s.D] += float64(s.D) * (float64(s.R) + 1)
		if s.R < 0 {
			filled[s.D] = math.Inf(1)
		}
	}
	usual := slices.MaxFunc(a.Timeline, func(x, y repeat) int { return cmp.Compare(filled[x.D], filled[y.D]) })
	return a.time(float64(usual.D))
}

// indexReferences lists the segments of a media file's index.
func (p *periodReader) indexReferences(x *index, base *addressing) ([]reference, error) {
	if tooLong(len(x.entries), len(p.videoElements)) {
		return nil, errTooLong
	}
	if err := p.countEntries(len(x.entries)); err != nil {
		return nil, err
	}
	zero := base.time(float64(base.offset()))
	if last := x.entries[len(x.entries)-1]; base.Timescale == 0 && x.timescale > 0 && zero >= last.start+last.duration {
		zero = signedSeconds(float64(base.offset()) / float64(x.timescale)) // it can only be in the file's own ticks
	}
	if zero == 0 || zero < x.entries[0].start {
		zero = x.entries[0].start
	}
	references := make([]reference, len(x.entries))
	for i, entry := range x.entries {
		references[i] = reference{position: i, start: entry.start - zero, duration: entry.duration}
	}
	return references, nil
}
