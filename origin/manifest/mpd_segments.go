package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/origin"
)

// addressing is a SegmentTemplate, a SegmentList or a SegmentBase.
type addressing struct {
	Timescale   uint32   `xml:"timescale,attr"`
	Duration    float64  `xml:"duration,attr"`
	StartNumber *int64   `xml:"startNumber,attr"`
	EndNumber   *int64   `xml:"endNumber,attr"`
	Offset      int64    `xml:"presentationTimeOffset,attr"`
	Media       string   `xml:"media,attr"`
	IndexRange  string   `xml:"indexRange,attr"`
	Timeline    []repeat `xml:"SegmentTimeline>S"`
	URLs        []struct {
		Media string `xml:"media,attr"`
		Range string `xml:"mediaRange,attr"`
	} `xml:"SegmentURL"`
}

type repeat struct {
	T *int64 `xml:"t,attr"`
	D int64  `xml:"d,attr"`
	R int64  `xml:"r,attr"`
}

// segmentSize is AStream's extension.
type segmentSize struct {
	Size  float64 `xml:"size,attr"`
	Scale string  `xml:"scale,attr"`
}

func (a *addressing) within(parent *addressing) *addressing {
	if a == nil || parent == nil {
		return cmp.Or(a, parent)
	}
	m := *a
	m.Timescale, m.Duration, m.Offset = cmp.Or(a.Timescale, parent.Timescale), cmp.Or(a.Duration, parent.Duration), cmp.Or(a.Offset, parent.Offset)
	m.StartNumber, m.EndNumber = cmp.Or(a.StartNumber, parent.StartNumber), cmp.Or(a.EndNumber, parent.EndNumber)
	m.Media, m.IndexRange = cmp.Or(a.Media, parent.Media), cmp.Or(a.IndexRange, parent.IndexRange)
	if a.Timeline == nil && a.Duration == 0 {
		m.Timeline = parent.Timeline
	}
	if a.URLs == nil {
		m.URLs = parent.URLs
	}
	return &m
}

func (a *addressing) time(ticks float64) time.Duration {
	return engine.Seconds(max(0, ticks) / float64(max(a.Timescale, 1)))
}

func (a *addressing) firstNumber() int64 { return *cmp.Or(a.StartNumber, new(int64(1))) }

// A track reads the representations of one period.
type track struct {
	*Manifest
	dir             string
	length, segment time.Duration // 0 if not known
	live            bool
	levels          int
}

func (t *track) segments(e *element, r *rung) (err error) {
	a := cmp.Or(e.List, e.Template)
	if a == nil || a.Timeline == nil && a.Duration == 0 && len(a.URLs) != 1 {
		return t.indexed(e, r)
	}
	var starts []int64
	switch {
	case a.Timeline != nil && t.live:
		r.durations, err = cut(t.length, a.time(float64(a.Timeline[0].D)), t.levels)
		return err
	case a.Timeline != nil:
		starts, err = t.timeline(a, r)
	default:
		err = t.even(a, r)
	}
	if err != nil {
		return err
	}
	if e.List != nil && len(a.URLs) != len(r.durations) {
		return fmt.Errorf("it lists %d segments, but its timing gives %d", len(a.URLs), len(r.durations))
	}
	if e.Sizes != nil {
		return t.declared(e.Sizes, r)
	}
	source := "the media files beside it"
	if r.measure(func(i int) origin.Size {
		var address string
		switch {
		case e.List != nil && a.URLs[i].Range != "":
			source = "its byte ranges"
			first, last := byteRange(a.URLs[i].Range)
			return origin.Size(min(last-first+1, 1e15)) * units.Byte
		case e.List != nil:
			address = a.URLs[i].Media
		case starts != nil:
			address = expand(a.Media, e, a.firstNumber()+int64(i), starts[i])
		default:
			address = expand(a.Media, e, a.firstNumber()+int64(i), a.Offset+int64(float64(i)*a.Duration))
		}
		_, size := localFile(t.dir, resolve(e.url, address))
		return size
	}) {
		t.notef("sizes come from %s", source)
	}
	return nil
}

// byteRange reads "first-last". For anything else, last is below first.
func byteRange(s string) (first, last int64) {
	if n, _ := fmt.Sscanf(strings.TrimSpace(s), "%d-%d", &first, &last); n < 2 || first < 0 || last < first {
		return 0, -1
	}
	return first, last
}

func (t *track) even(a *addressing, r *rung) (err error) {
	segment, count := cmp.Or(a.time(a.Duration), t.length), int64(len(a.URLs))
	if a.EndNumber != nil && count == 0 {
		count = *a.EndNumber - a.firstNumber() + 1
	}
	length := t.length
	if count > maxSegments || segment > time.Hour {
		return errors.New("its segments are longer than an hour, or past the limit in number")
	}
	// A count decides the length, unless the period ends within the last segment.
	if whole := time.Duration(count) * segment; count > 0 && (length > whole || length <= whole-segment) {
		length = whole
	}
	if length == 0 {
		return errors.New("nothing gives its length; give catalog.length")
	}
	r.durations, err = cut(length, segment, t.levels)
	return err
}

// timeline sets the durations, and returns each segment's start in ticks.
func (t *track) timeline(a *addressing, r *rung) (starts []int64, err error) {
	var now int64
	for i, s := range a.Timeline {
		if s.T != nil {
			now = *s.T
		}
		if s.D <= 0 {
			return nil, fmt.Errorf("entry %d of its timeline has no duration", i+1)
		}
		count := float64(s.R) + 1
		if s.R < 0 { // up to the next entry, or the period's end
			end := float64(a.Offset) + t.length.Seconds()*float64(max(a.Timescale, 1))
			if i+1 < len(a.Timeline) && a.Timeline[i+1].T != nil {
				end = float64(*a.Timeline[i+1].T)
			} else if t.length == 0 {
				return nil, errors.New("its timeline repeats without end; give catalog.length")
			}
			count = math.Ceil((end-float64(now))/float64(s.D) - 1e-6)
		}
		if total := float64(len(starts)) + count; total > maxSegments || total*float64(t.levels) > maxSizes {
			return nil, errTooLong
		}
		for range int(max(count, 0)) {
			starts, r.durations, now = append(starts, now), append(r.durations, a.time(float64(s.D))), now+s.D
		}
	}
	return starts, nil
}

var identifier = regexp.MustCompile(`\$(\w*)(?:%0(\d{1,2})d)?\$(?:%d)?`)

// expand fills in a template. It also takes AStream's stray "$Number$%d".
func expand(template string, e *element, number, ticks int64) string {
	return identifier.ReplaceAllStringFunc(template, func(match string) string {
		m := identifier.FindStringSubmatch(match)
		width, _ := strconv.Atoi(m[2])
		switch m[1] {
		case "":
			return "$"
		case "RepresentationID":
			return e.ID
		}
		return fmt.Sprintf("%0*d", width, map[string]int64{"Number": number, "Time": ticks, "Bandwidth": e.Bandwidth}[m[1]])
	})
}

func (t *track) declared(sizes []segmentSize, r *rung) error {
	if len(sizes) != len(r.durations) {
		return fmt.Errorf("it has %d SegmentSize entries for %d segments", len(sizes), len(r.durations))
	}
	t.notef("sizes come from its SegmentSize entries, whose Kbits are 1024 bits")
	for i, s := range sizes {
		unit := map[string]float64{"bits": 1, "kbits": 1 << 10, "mbits": 1 << 20, "bytes": 8}[strings.ToLower(s.Scale)]
		bits, nominal := s.Size*unit, float64(r.Bitrate.For(r.durations[0]))
		if unit == 1<<20 && bits > 30*nominal && bits/1024 < 30*nominal {
			t.warnf("some sizes marked Mbits are about 1024 times too large for their level, and are read as Kbits")
			bits /= 1024
		}
		if !(bits >= 1 && bits <= 1e13) {
			return fmt.Errorf("SegmentSize %d is %v %q; expected a size in bits, Kbits, Mbits or bytes", i+1, s.Size, s.Scale)
		}
		r.sizes = append(r.sizes, origin.Size(math.Round(bits)))
	}
	return nil
}

// indexed reads a representation that is one file, which holds its own index.
func (t *track) indexed(e *element, r *rung) (err error) {
	if file, _ := localFile(t.dir, e.url); file != "" {
		if err := readIndex(file, r); err == nil {
			t.notef("segments come from the index inside each media file")
			return nil
		} else if t.segment == 0 {
			return fmt.Errorf("%s: %w; give catalog.segment to cut it evenly", e.url, err)
		}
	}
	if t.segment == 0 || t.length == 0 {
		return fmt.Errorf("its segments are listed only inside the media file %q; put that beside the manifest, or give catalog.segment (and catalog.length, if the manifest has none)", e.url)
	}
	r.durations, err = cut(t.length, t.segment, t.levels)
	return err
}
