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
var ErrEndless = errors.New("it is a live stream, which emu cannot play yet; " +
	"to play some of it as a recording, set catalog.live = false and give catalog.length")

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
	codec := cmp.Or(codecFamily(r.Options.Codec), usual.codec)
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
