package media

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"dashemu/internal/mp4"
	"dashemu/internal/text"
	"dashemu/origin"
)

// An Extent is a file on disk, or a range of one.
type Extent struct {
	Path           string
	Offset, Length int64
}

// An Encoding is a level of real media.
type Encoding struct {
	Codecs   string // as in RFC 6381
	Init     Extent
	Segments []Extent
}

// NewStored returns a presentation of real media, in one period with a file for each segment. levels has an encoding
// for each level. The audio is generated if the video has some and sound is nil. An error says why the media cannot
// be presented.
func NewStored(v *origin.Video, levels []Encoding, sound *Encoding) (*Presentation, error) {
	plain := *v
	plain.Periods, plain.Packaging = nil, origin.Packaging{CountsAudio: v.Packaging.CountsAudio, FirstListed: v.Packaging.FirstListed}
	p := New(&plain)
	if err := p.video.store(levels); err != nil {
		return nil, err
	}
	if p.audio == nil {
		return p, nil
	}
	if sound == nil {
		p.audio.offset = p.video.offset // HLS has no other way to line the two up
		return p, nil
	}
	return p, p.audio.store([]Encoding{*sound})
}

func (t *track) store(levels []Encoding) error {
	if len(levels) != len(t.Levels) {
		return fmt.Errorf("there are media for %d of %d levels", len(levels), len(t.Levels))
	}
	t.stored = slices.Clone(levels)
	for level, e := range levels {
		switch {
		case len(e.Segments) < t.Segments():
			return errors.New("not all of the segments are on disk")
		case e.Init.Path == "":
			return errors.New("they have no initialization segment on disk, and only fragmented MP4 is served")
		case e.Codecs == "":
			return errors.New("the manifest does not name their codecs")
		}
		start, tracks, err := probe(e.Init, e.Segments[0])
		if err != nil {
			return err
		}
		last := t.Segments() - 1
		lastStart, _, err := probe(e.Init, e.Segments[last])
		switch {
		case err != nil:
			return err
		case (lastStart - start - t.Start(last)).Abs() > t.SegmentDuration():
			return errors.New("their time stamps do not follow the manifest's durations, as after a discontinuity")
		case tracks == 1:
			t.stored[level].Codecs = codecsOfKind(e.Codecs, t.audio)
		case t.Audio != nil:
			return errors.New("they hold their own audio, beside which another track cannot be played")
		}
		if level == 0 {
			t.offset = start
		}
	}
	return nil
}

// codecsOfKind keeps a list's audio codecs, or the others. HLS lists both for a stream that holds only one.
func codecsOfKind(list string, audio bool) string {
	var kept []string
	for codec := range strings.SplitSeq(list, ",") {
		codec = strings.TrimSpace(codec)
		family, _, _ := strings.Cut(strings.ToLower(codec), ".")
		isAudio := slices.Contains([]string{"mp4a", "ac-3", "ec-3", "ac-4", "opus", "flac", "alac"}, family)
		if isAudio == audio {
			kept = append(kept, codec)
		}
	}
	if len(kept) == 0 {
		return list
	}
	return strings.Join(kept, ",")
}

// probe reads the time of a segment's first sample, and the number of tracks that there are.
func probe(init, segment Extent) (start time.Duration, tracks int, err error) {
	initialization, err := init.beginning()
	if err != nil {
		return 0, 0, err
	}
	fragments, err := segment.beginning()
	if err != nil {
		return 0, 0, err
	}
	headers := mp4.Find(initialization, "moov", "trak", "mdia", "mdhd")
	times := mp4.Find(fragments, "moof", "traf", "tfdt")
	if len(headers) == 0 || len(times) == 0 {
		return 0, 0, fmt.Errorf("%s is not fragmented MP4", segment.Path)
	}
	header, decodeTime := mp4.Fields{Rest: headers[0]}, mp4.Fields{Rest: times[0]}
	timescale, ticks := header.Timescale(), decodeTime.DecodeTime()
	if timescale == 0 {
		return 0, 0, fmt.Errorf("%s has no timescale", init.Path)
	}
	return time.Duration(float64(ticks) / float64(timescale) * float64(time.Second)), len(headers), nil
}

// beginning reads enough of an extent to hold the boxes that describe it.
func (e Extent) beginning() ([]byte, error) {
	r, err := e.open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	return io.ReadAll(io.LimitReader(r, 1<<20))
}

func (e Extent) open() (io.ReadSeekCloser, error) {
	f, err := os.Open(e.Path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", e.Path, text.Cause(err))
	}
	return section{io.NewSectionReader(f, e.Offset, e.Length), f}, nil
}

type section struct {
	*io.SectionReader
	io.Closer
}
