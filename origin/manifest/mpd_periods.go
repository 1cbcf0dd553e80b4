package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A period is a stretch of an MPD's timeline, with what plays in it.
type period struct {
	number int
	length time.Duration // 0 if nothing says it
	empty  bool          // it is said to have no length

	videoElements []*element
	audioElement  *element

	levels []track
	audio  *track
}

var isoDuration = regexp.MustCompile(
	`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.,]+)S)?)?$`)

// maxTime bounds a time on a timeline. Live streams count theirs from 1970.
const maxTime = 130 * 365 * 24 * time.Hour

// parseISO reads a duration such as PT9M56.46S. An empty one is 0.
func parseISO(s string) (time.Duration, error) {
	const day = 86400
	s = strings.TrimSpace(s)
	if s == "" {
		return 0, nil
	}
	invalid := fmt.Errorf(`%q is not a duration such as "PT9M56.46S"`, s)
	match := isoDuration.FindStringSubmatch(s)
	if match == nil {
		return 0, invalid
	}
	seconds := 0.0
	for i, unit := range []float64{365 * day, 30 * day, 7 * day, day, 3600, 60, 1} {
		count, err := strconv.ParseFloat(strings.Replace(cmp.Or(match[i+1], "0"), ",", ".", 1), 64)
		if err != nil {
			return 0, invalid
		}
		seconds += count * unit
	}
	if seconds > maxTime.Seconds() {
		return 0, invalid
	}
	return engine.Seconds(seconds), nil
}

// signedSeconds converts a time on a timeline, which may lie before its zero.
func signedSeconds(seconds float64) time.Duration {
	magnitude := engine.Seconds(min(math.Abs(seconds), maxTime.Seconds()))
	if seconds < 0 {
		return -magnitude
	}
	return magnitude
}

// periodsOf works out each period's length, and that of them all, which is 0 if the MPD does not say.
func periodsOf(mpd *element) (periods []*period, total time.Duration, err error) {
	n := len(mpd.Periods)
	starts := make([]time.Duration, n+1)
	for i, written := range mpd.Periods {
		p := &period{number: i}
		if starts[i], err = parseISO(written.Start); err != nil {
			return nil, 0, err
		}
		if p.length, err = parseISO(written.Duration); err != nil {
			return nil, 0, err
		}
		if written.Start == "" && i > 0 {
			starts[i] = min(starts[i-1]+periods[i-1].length, maxTime)
		}
		p.empty = n > 1 && written.Duration != "" && p.length == 0
		periods = append(periods, p)
	}
	if starts[n], err = parseISO(mpd.Total); err != nil {
		return nil, 0, err
	}
	// In a recording of a live stream, the total counts from the first period, not from zero.
	endsTooSoon := starts[n] <= starts[n-1] || starts[n] < starts[n-1]+periods[n-1].length-slack
	if starts[n] > 0 && starts[0] > 0 && endsTooSoon {
		starts[n] += starts[0]
	}
	for i, p := range periods {
		untilNext := max(0, starts[i+1]-starts[i])
		// The next period's start cuts this one short.
		if !p.empty && (p.length == 0 || i+1 < n && untilNext > 0 && untilNext < p.length-slack) {
			p.length = untilNext
		}
		startsWithNext := i+1 < n && mpd.Periods[i+1].Start != "" && starts[i+1] == starts[i]
		if p.length == 0 && mpd.Periods[i].Start != "" && startsWithNext {
			p.empty = true
		}
	}
	return periods, max(0, starts[n]-starts[0]), nil
}

// ErrEndless is the error for a live MPD that neither declares a length nor is given one.
var ErrEndless = errors.New("it is a live stream without an end; give catalog.length")

func (r *reader) readMPD(data []byte) error {
	mpd, err := decodeMPD(data)
	if err != nil {
		return err
	}
	all, declared, err := periodsOf(mpd)
	if err != nil {
		return err
	}
	r.Live = mpd.Type == "dynamic"
	// A live stream that has ended says how long it was.
	live := r.Live && (declared == 0 || r.Options.Length > 0)
	if live && r.Options.Length == 0 {
		return ErrEndless
	}
	periods, err := r.periodsToPlay(mpd, all, live)
	if err != nil {
		return err
	}
	if err := r.chooseEncoding(periods); err != nil {
		return err
	}
	r.readPublishing(mpd, periods[len(periods)-1])
	sizes := 0
	for _, p := range periods {
		if live || p.length == 0 && len(periods) == 1 {
			p.length = r.Options.Length
		}
		if p.length > units.MaxDuration {
			return fmt.Errorf("period %d is longer than a year", p.number)
		}
		in := periodReader{reader: r, period: p, live: live, alone: len(all) == 1}
		if err := in.read(); err != nil {
			return fmt.Errorf("period %d: %w", p.number, err)
		}
		sizes += len(p.levels) * len(p.levels[0].segments)
		if sizes > maxSizes {
			return errTooLong
		}
	}
	if err := r.join(periods); err != nil {
		return err
	}
	if live || len(periods) < len(all) {
		declared = 0
	}
	r.checkLength(periods, declared)
	return nil
}

// periodsToPlay returns the chosen periods that have video, with their main tracks.
func (r *reader) periodsToPlay(mpd *element, all []*period, live bool) ([]*period, error) {
	chosen := all
	if number := r.Options.Period; number != nil {
		if *number < 0 || *number >= len(all) {
			return nil, fmt.Errorf("catalog.period is %d, but its periods are 0 to %d", *number, len(all)-1)
		}
		chosen = all[*number : *number+1]
	}
	var periods []*period
	for _, p := range chosen {
		p.videoElements, p.audioElement = r.mainTracks(mpd.Periods[p.number].within(mpd))
		switch {
		case p.empty && !live:
			r.notef("periods that last no time are left out")
		case p.videoElements != nil:
			periods = append(periods, p)
		case !live:
			r.warnf("period %d is left out, since it has no video here", p.number)
		}
	}
	if periods == nil {
		return nil, errors.New("it has no video track")
	}
	if live && len(periods) > 1 {
		periods = periods[len(periods)-1:]
		r.notef("the newest period, %d, stands for the live stream; catalog.period picks another", periods[0].number)
	}
	return periods, nil
}

// chooseEncoding leaves each period the levels of one encoding, in the codec of the longest period if it has that.
func (r *reader) chooseEncoding(periods []*period) error {
	var all []encoding
	for _, p := range periods {
		all = append(all, mapSlice(p.videoElements, (*element).encoding)...)
	}
	if err := r.checkCodec(all); err != nil {
		return err
	}
	longest := slices.MaxFunc(periods, func(a, b *period) int { return cmp.Compare(a.length, b.length) })
	usual := bestEncoding(mapSlice(longest.videoElements, (*element).encoding), "")
	codec := cmp.Or(CodecFamily(r.Options.Codec), usual.codec)
	if slices.ContainsFunc(all, func(e encoding) bool { return e.codec == codec }) {
		r.Codec = codec
	}
	for _, p := range periods {
		p.videoElements = keepEncoding(r, p.videoElements, (*element).encoding, codec)
		if own := p.videoElements[0].encoding().codec; own != codec && own != "" && codec != "" {
			r.warnf("some periods have no %s, and play in %s", codec, own)
		}
	}
	return nil
}

// checkLength warns if the segments do not fill what is declared: the total or, if that is 0, each period.
func (r *reader) checkLength(periods []*period, total time.Duration) {
	const noticeable = 500 * time.Millisecond // audio often runs a little longer than video
	differs := func(what string, listed, declared time.Duration) bool {
		if declared == 0 || (listed-declared).Abs() <= noticeable {
			return false
		}
		r.warnf("%s is declared to last %v, but its segments last %v, which is what plays",
			what, declared.Round(time.Millisecond), listed.Round(time.Millisecond))
		return true
	}
	if len(periods) == 1 && differs("the video", r.Video.Length(), total) {
		return
	}
	explained := false
	for _, p := range periods {
		explained = differs(fmt.Sprint("period ", p.number), p.levels[0].length(), p.length) || explained
	}
	if !explained && (r.Video.Length()-total).Abs() > slack*time.Duration(len(periods)) {
		differs("the video", r.Video.Length(), total)
	}
}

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
	levels := slices.Clone(main.levels)
	var joined []origin.Period
	beyond := map[int][]origin.Size{}
	if len(periods) > 1 {
		r.notef("%d periods play one after another", len(periods))
		for k := range levels {
			levels[k].segments = make([]segment, 0, count)
		}
		for i, p := range periods {
			resumed := i > 0 && p.levels[0].resumes != "" && p.levels[0].resumes == periods[i-1].levels[0].endsIn
			period := origin.Period{First: len(levels[0].segments)}
			sources := counterparts(main.levels, p.levels)
			for k, source := range sources {
				levels[k].extend(source, resumed)
			}
			end := len(levels[0].segments)
			if !slices.EqualFunc(main.levels, p.levels, func(a, b track) bool { return within(1.1, a.Bitrate, b.Bitrate) }) {
				r.notef("the ladder changes between periods: the model player chooses from the one that has most time, " +
					"and in the others gets, and is scored at, the nearest level below")
				period.Levels = ownLadder(p.levels, sources, period.First, end, beyond)
			}
			if end > period.First {
				joined = append(joined, period)
			}
		}
	}
	if err := r.build(levels, beyond); err != nil {
		return err
	}
	r.Video.Periods = joined
	return r.joinAudio(periods, main)
}

// ownLadder returns the Levels of a period, of which sources stand in for the video's. It adds the others' sizes to beyond,
// for the segments from first up to end.
func ownLadder(own []track, sources []*track, first, end int, beyond map[int][]origin.Size) []origin.Level {
	levels := mapSlice(sources, func(t *track) origin.Level { return t.Level })
	for k := range own {
		if t := &own[k]; !slices.Contains(sources, t) {
			levels = append(levels, t.Level)
			for i, s := range t.segments[len(t.segments)-(end-first):] {
				beyond[first+i] = append(beyond[first+i], s.size)
			}
		}
	}
	return levels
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
