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

// A track is a level, or audio, as a file lists it.
type track struct {
	origin.Level
	name       string
	codecs     string
	frameRate  float64     // 0 if not known
	average    origin.Rate // as declared, where Bitrate is a peak; 0 if it is not
	audioShare origin.Rate // of Bitrate and average, if that audio is streamed apart
	segments   []segment
	packaging  origin.Packaging
	breaks     []int // in a playlist, the segments that follow a discontinuity

	init     File        // without a Path if it is not on disk
	initSize origin.Size // 0 if not known

	// In a period of an MPD, these name the media of the first segment, if the
	// period begins within it, and of the last.
	resumes, endsIn string
}

type segment struct {
	duration time.Duration
	size     origin.Size // 0 until it is known
	file     *File       // nil if it is not on disk
}

var errTooLong = fmt.Errorf("there are more than the limit of %d segments, or of %d over all levels",
	maxSegments, maxSizes)

// tooLong reports whether a video is past the limits that errTooLong names.
func tooLong(segments, levels int) bool {
	return segments > maxSegments || segments*levels > maxSizes
}

func checkLevels(count int) error {
	if count > maxLevels {
		return fmt.Errorf("%d levels are more than the limit of %d", count, maxLevels)
	}
	return nil
}

// cut divides a length into segments of unknown size, within the limit for so many levels.
func cut(length, duration time.Duration, levels int) ([]segment, error) {
	if duration < time.Millisecond || length <= 0 {
		return nil, errors.New("expected a length above zero and segments of at least 1 ms")
	}
	count := int(min(length/duration, maxSegments+1))
	if tooLong(count, levels) {
		return nil, errTooLong
	}
	segments := slices.Repeat([]segment{{duration: duration}}, count)
	// Durations are rounded to nanoseconds, and what that leaves is no segment.
	if rest := length % duration; rest > 0 && rest >= time.Microsecond*time.Duration(count) {
		segments = append(segments, segment{duration: rest})
	}
	return segments, nil
}

// timesOf returns a track's segments without their sizes.
func timesOf(t *track) []segment {
	segments := make([]segment, len(t.segments))
	for i, s := range t.segments {
		segments[i].duration = s.duration
	}
	return segments
}

func (t *track) length() time.Duration {
	var length time.Duration
	for _, s := range t.segments {
		length = min(length+s.duration, 2*units.MaxDuration)
	}
	return length
}

// measured returns the mean rate of the segments whose size is known, and how many they are.
func (t *track) measured() (mean origin.Rate, count int) {
	var bits float64
	var length time.Duration
	for _, s := range t.segments {
		if s.size > 0 {
			bits += float64(s.size)
			length += s.duration
			count++
		}
	}
	return origin.Rate(bits / max(length, 1).Seconds()), count
}

// takeMeanBitrate makes the mean of the known sizes the nominal bitrate.
func (t *track) takeMeanBitrate() {
	mean, _ := t.measured()
	t.Bitrate = origin.Rate(math.Ceil(float64(mean)))
}

// estimateSizes gives a size to each segment that lacks one: at the mean of its level's other
// segments if half or more are known, and otherwise at the declared average or the nominal bitrate.
func (r *reader) estimateSizes(tracks []track, what string) {
	var withoutSizes, missing, total int
	how := ""
	for i := range tracks {
		t := &tracks[i]
		rate, known := t.measured()
		total += len(t.segments)
		if known > 0 {
			missing += len(t.segments) - known
		} else {
			withoutSizes++
		}
		if known == 0 && t.average > 0 {
			how = ", at the AVERAGE-BANDWIDTH"
		}
		if 2*known < len(t.segments) {
			rate = cmp.Or(t.average, t.Bitrate) - t.audioShare
		}
		for k := range t.segments {
			if s := &t.segments[k]; s.size == 0 {
				s.size = max(rate.For(s.duration), units.Byte)
			}
		}
	}
	if withoutSizes == len(tracks) {
		r.warnf("%s sizes are bitrate × duration%s, since neither the file nor media beside it give real ones", what,
			how)
	} else if withoutSizes > 0 {
		r.warnf("%s sizes are bitrate × duration%s for %d of %d levels, since their media are missing",
			what, how, withoutSizes, len(tracks))
	}
	if missing > 0 {
		r.warnf("%d of %d %s sizes are missing, and are estimated; the others are real", missing, total, what)
	}
}

// finish makes the video from its levels.
func (r *reader) finish(levels []track) error {
	aligned, err := r.align(levels)
	if err != nil {
		return err
	}
	if err := r.build(aligned, nil); err != nil {
		return err
	}
	r.Video.Periods = stretches(aligned)
	return nil
}

// build makes the video from aligned levels. beyond has, by segment, the sizes of any levels of a period's own.
func (r *reader) build(levels []track, beyond map[int][]origin.Size) error {
	video, err := r.videoOf(levels, beyond)
	if err != nil {
		return err
	}
	r.Video, video.Packaging = video, levels[0].packaging
	setFrameRates(video, levels)
	if slices.ContainsFunc(levels, func(t track) bool { return t.average > 0 }) {
		for _, t := range levels {
			video.Averages = append(video.Averages, cmp.Or(t.average, t.Bitrate))
		}
	}
	for i := range levels {
		r.Levels = append(r.Levels, levels[i].media())
		r.Codec = cmp.Or(r.Codec, CodecFamily(levels[i].codecs))
	}
	if r.Options.Init {
		video.Init = r.initOf(video, levels, 0)
	}
	return nil
}

// addAudio gives the video its audio, which must have sizes and the video's length.
func (r *reader) addAudio(audio track) error {
	tracks := []track{audio}
	video, err := r.videoOf(tracks, nil)
	if err != nil {
		return fmt.Errorf("its audio: %w", err)
	}
	r.Video.Audio = video
	r.Audio = new(audio.media())
	r.notef("the audio is %q, at %s kbit/s", audio.name, text.Number(audio.Bitrate.Kbps()))
	if r.Video.Init != nil {
		video.Init = r.initOf(video, tracks, r.Video.Init.Size(0, 0))
	}
	return nil
}

func (r *reader) videoOf(tracks []track, beyond map[int][]origin.Size) (*origin.Video, error) {
	durations := make([]time.Duration, len(tracks[0].segments))
	if len(durations) == 0 {
		return nil, errors.New("the video has no segments")
	}
	for i, s := range tracks[0].segments {
		if s.duration <= 0 || s.duration > time.Hour {
			return nil, fmt.Errorf("segment %d lasts %v; expected more than nothing and at most an hour", i, s.duration)
		}
		durations[i] = s.duration
	}
	if tracks[0].length() > units.MaxDuration {
		return nil, errors.New("the video is longer than a year")
	}
	levels := make([]origin.Level, len(tracks))
	sizes := slices.Collect(slices.Chunk(make([]origin.Size, len(durations)*len(tracks)), len(tracks)))
	for k := range tracks {
		t := &tracks[k]
		for i, s := range t.segments {
			if s.size <= 0 || s.size > 1e13 {
				return nil, fmt.Errorf("segment %d of %q is empty or over a terabyte", i, t.name)
			}
			sizes[i][k] = s.size
		}
		if mean, _ := t.measured(); mean > 4*t.Bitrate || t.Bitrate > 20*mean {
			r.warnf("the sizes of %q come to %s kbit/s, far from its nominal %s",
				t.name, text.Number(mean.Kbps()), text.Number(t.Bitrate.Kbps()))
		}
		levels[k] = t.Level
	}
	for i, own := range beyond {
		sizes[i] = slices.Concat(sizes[i], own)
	}
	return origin.NewVideo(levels, durations, sizes), nil
}

// setFrameRates gives each level its own. One that has none takes the highest.
func setFrameRates(video *origin.Video, levels []track) {
	rates := make([]float64, len(levels))
	for i, t := range levels {
		if t.frameRate >= 1 && t.frameRate <= 1000 {
			rates[i] = t.frameRate
		}
	}
	video.FrameRate = slices.Max(rates)
	for i := range rates {
		rates[i] = cmp.Or(rates[i], video.FrameRate)
	}
	if slices.Min(rates) < video.FrameRate {
		video.FrameRates = rates
	}
}

// initOf returns the tracks' initialization segments as a video. One of unknown size takes
// another track's, or else the fallback. If that is 0 too, the result is nil.
func (r *reader) initOf(video *origin.Video, tracks []track, fallback origin.Size) *origin.Video {
	for _, t := range tracks {
		fallback = cmp.Or(t.initSize, fallback)
	}
	if fallback == 0 {
		return nil
	}
	sizes := make([]origin.Size, len(tracks))
	for i, t := range tracks {
		sizes[i] = cmp.Or(t.initSize, fallback)
		if t.initSize == 0 {
			r.warnf("the initialization segment of %q is missing, and is taken to have %v as another has", t.name,
				fallback)
		}
	}
	return origin.NewVideo(video.Levels, []time.Duration{video.Duration(0)}, [][]origin.Size{sizes})
}

func (t *track) media() Media {
	media := Media{Codecs: t.codecs, Init: t.init}
	if slices.ContainsFunc(t.segments, func(s segment) bool { return s.file == nil }) {
		return media
	}
	for _, s := range t.segments {
		media.Segments = append(media.Segments, *s.file)
	}
	return media
}

// forgetFiles is for a track whose files are not its segments, or do not follow its initialization segment.
func (t *track) forgetFiles() {
	for i := range t.segments {
		t.segments[i].file = nil
	}
}
