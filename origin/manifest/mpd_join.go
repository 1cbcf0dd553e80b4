package manifest

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"dashemu/origin"
)

// join plays periods one after another, on the ladder that has the most time.
func (r *reader) join(periods []*period) error {
	main := mainPeriod(periods)
	count := 0
	for _, p := range periods {
		count += len(p.levels[0].segments)
	}
	if tooLong(count, len(main.levels)) {
		return errTooLong
	}
	if slices.ContainsFunc(periods, func(p *period) bool { return !sameLadder(main.levels, p.levels) }) {
		r.warnf("the ladder changes between periods, so the one with most time is used, " +
			"and other periods give the sizes of their nearest level below; catalog.period picks one period")
	} else if len(periods) > 1 {
		r.notef("%d periods play one after another", len(periods))
	}

	levels := slices.Clone(main.levels)
	if len(periods) > 1 {
		for k := range levels {
			levels[k].segments = make([]segment, 0, count)
		}
		for i, p := range periods {
			resumed := i > 0 && p.levels[0].resumes != "" && p.levels[0].resumes == periods[i-1].levels[0].endsIn
			for k, source := range counterparts(main.levels, p.levels) {
				levels[k].extend(source, resumed)
			}
		}
	}
	if err := r.build(levels); err != nil {
		return err
	}
	return r.joinAudio(periods, main)
}

// extend appends a period's segments. If the period resumes within the last segment, that is fetched once.
func (t *track) extend(next *track, resumed bool) {
	segments := next.segments
	if resumed {
		t.segments[len(t.segments)-1].duration += segments[0].duration
		segments = segments[1:]
	}
	t.segments = append(t.segments, segments...)
	if next.init != t.init && len(segments) > 0 {
		t.segments[len(t.segments)-1].file = nil // the files do not all follow one initialization segment
	}
}

func (r *reader) joinAudio(periods []*period, main *period) error {
	withAudio := narrow(append([]*period{main}, periods...), func(p *period) bool { return p.audio != nil })[0]
	if withAudio.audio == nil {
		return nil
	}
	audio := *withAudio.audio
	audio.segments = nil
	endsIn := ""
	for _, p := range periods {
		part := p.audio
		if part == nil {
			r.warnf("some periods have no audio track, and get audio at the others' bitrate")
			part = &track{Level: audio.Level, segments: timesOf(&p.levels[0])}
		}
		r.fitAudio(part, p.levels[0].length())
		audio.extend(part, part.resumes != "" && part.resumes == endsIn)
		endsIn = part.endsIn
		if len(audio.segments) > maxSegments {
			return errTooLong
		}
	}
	return r.addAudio(audio)
}

// mainPeriod returns the first period with the ladder that has the most time. Ladders of the same
// levels count together, whatever their bitrates, and among those the bitrates with most time win.
func mainPeriod(periods []*period) *period {
	identities, bitrates := make([]string, len(periods)), make([]string, len(periods))
	timeOf := map[string]time.Duration{}
	for i, p := range periods {
		identities[i] = fmt.Sprint(mapSlice(p.levels, func(t track) string {
			if t.Resolution.Height > 0 {
				return t.Resolution.String()
			}
			return t.name
		}))
		bitrates[i] = identities[i] + fmt.Sprint(mapSlice(p.levels, func(t track) origin.Rate { return t.Bitrate }))
		timeOf[identities[i]] += p.levels[0].length()
		timeOf[bitrates[i]] += p.levels[0].length()
	}
	best := 0
	for i := range periods {
		byIdentity := cmp.Compare(timeOf[identities[i]], timeOf[identities[best]])
		if cmp.Or(byIdentity, cmp.Compare(timeOf[bitrates[i]], timeOf[bitrates[best]])) > 0 {
			best = i
		}
	}
	return periods[best]
}

// within reports whether two bitrates differ by at most a factor.
func within(factor, a, b origin.Rate) bool { return a <= factor*b && b <= factor*a }

// sameIdentity reports whether two levels have the same picture size or, if that is not known, the same ID.
func sameIdentity(a, b *track) bool {
	return a.Resolution == b.Resolution && (a.Resolution.Height > 0 || a.name == b.name)
}

// sameLadder reports whether two periods have the same levels. Packagers measure
// bandwidth in each period, so that alone does not tell.
func sameLadder(a, b []track) bool {
	return slices.EqualFunc(a, b, func(x, y track) bool {
		return sameIdentity(&x, &y) || within(1.1, x.Bitrate, y.Bitrate)
	})
}

// counterparts returns, for each level of a ladder, the one of another period that plays in its place.
func counterparts(ladder, others []track) []*track {
	matches := make([]*track, len(ladder))
	same := sameLadder(ladder, others)
	for k := range ladder {
		if same {
			matches[k] = &others[k]
		} else {
			matches[k] = counterpart(&ladder[k], others)
		}
	}
	return matches
}

// counterpart is the level of the same identity and about the same bitrate, or else the highest that is no higher.
func counterpart(level *track, others []track) *track {
	var same *track
	below := &others[0]
	distance := func(t *track) origin.Rate { return max(t.Bitrate-level.Bitrate, level.Bitrate-t.Bitrate) }
	for i := range others {
		other := &others[i]
		factor := origin.Rate(1.02)
		if sameIdentity(level, other) && level.name == other.name {
			factor = 1.5
		} else if sameIdentity(level, other) {
			factor = 1.1
		}
		similar := within(factor, level.Bitrate, other.Bitrate)
		if similar && (same == nil || distance(other) < distance(same)) {
			same = other
		}
		if other.Bitrate <= level.Bitrate {
			below = other
		}
	}
	return cmp.Or(same, below)
}
