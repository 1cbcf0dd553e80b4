package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A rung is one level as a file lists it.
type rung struct {
	origin.Level
	name      string
	frameRate float64
	durations []time.Duration
	sizes     []origin.Size // nil if they are not known
}

var errTooLong = fmt.Errorf("there are more than the limit of %d segments, or of %d over all levels", maxSegments, maxSizes)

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

// cut divides a length into segments, within the limit.
func cut(length, segment time.Duration, levels int) ([]time.Duration, error) {
	if segment < time.Millisecond || length <= 0 {
		return nil, errors.New("expected a length above zero and segments of at least 1 ms")
	}
	if count := int64(length / segment); count > maxSegments || count*int64(levels) > maxSizes {
		return nil, errTooLong
	}
	durations := origin.Cut(length, segment)
	if last := len(durations) - 1; last > 0 && durations[last] < time.Microsecond*time.Duration(last) { // only rounding
		durations = durations[:last]
	}
	return durations, nil
}

// align puts rungs in order of bitrate, with the same segments and with sizes.
func (m *Manifest) align(rungs []rung) ([]rung, error) {
	if err := checkLevels(len(rungs)); err != nil {
		return nil, err
	}
	slices.SortStableFunc(rungs, func(a, b rung) int { return cmp.Compare(a.Bitrate, b.Bitrate) })
	shortest := slices.MinFunc(rungs, func(a, b rung) int { return len(a.durations) - len(b.durations) })
	count, nominal := len(shortest.durations), 0
	var kept []rung
	for _, r := range rungs {
		switch extra := len(r.durations) - count; {
		case len(kept) > 0 && r.Bitrate == kept[len(kept)-1].Bitrate:
			m.warnf("%q is left out, since it has the bitrate of %q", r.name, kept[len(kept)-1].name)
			continue
		case extra > 1:
			return nil, fmt.Errorf("%q has %d segments and %q has %d; a player can switch only between levels that are cut alike", r.name, len(r.durations), shortest.name, count)
		case extra == 1:
			m.warnf("some levels have one segment more than %q, which is left out", shortest.name)
		}
		if r.durations = shortest.durations; r.sizes == nil {
			nominal++
			for _, d := range r.durations {
				r.sizes = append(r.sizes, max(r.Bitrate.For(d), units.Byte))
			}
		}
		r.sizes = r.sizes[:count]
		kept = append(kept, r)
	}
	if nominal == len(kept) {
		m.warnf("segment sizes are bitrate × duration, since neither the file nor media beside it give real ones")
	} else if nominal > 0 {
		m.warnf("segment sizes are bitrate × duration for %d of %d levels, since some of their media are missing", nominal, len(kept))
	}
	return kept, nil
}

// build makes the video from aligned rungs.
func (m *Manifest) build(rungs []rung) error {
	durations := rungs[0].durations
	if len(durations) == 0 {
		return errors.New("the video has no segments")
	}
	var length time.Duration
	for i, d := range durations {
		if d <= 0 || d > time.Hour {
			return fmt.Errorf("segment %d lasts %v; expected more than nothing and at most an hour", i, d)
		}
		if length += d; length > units.MaxDuration {
			return errors.New("the video is longer than a year")
		}
	}
	levels, sizes, fps := make([]origin.Level, len(rungs)), make([][]origin.Size, len(durations)), 0.0
	for k, r := range rungs {
		var total origin.Size
		for i, size := range r.sizes {
			if size <= 0 || size > 1e13 {
				return fmt.Errorf("segment %d of %q is empty or over a terabyte", i, r.name)
			}
			sizes[i], total = append(sizes[i], size), total+size
		}
		if mean := total.Over(length); mean > 4*r.Bitrate || r.Bitrate > 20*mean {
			m.warnf("the sizes of %q come to %s kbit/s, far from its nominal %s", r.name, text.Number(mean.Kbps()), text.Number(r.Bitrate.Kbps()))
		}
		levels[k], fps = r.Level, max(fps, r.frameRate)
	}
	if m.Video = origin.NewVideo(levels, durations, sizes); fps >= 1 && fps <= 1000 {
		m.Video.FrameRate = fps
	}
	return nil
}

func (m *Manifest) finish(rungs []rung) error {
	aligned, err := m.align(rungs)
	if err != nil {
		return err
	}
	return m.build(aligned)
}

// resolve follows a URL from a base. An absolute one stays absolute, so that
// nothing is looked for under it.
func resolve(base, reference string) string {
	if reference = strings.TrimSpace(reference); reference == "" {
		return base
	}
	if isAbsolute(reference) {
		return reference
	}
	folder, _ := path.Split(base)
	return folder + reference
}

func isAbsolute(address string) bool {
	return strings.Contains(address, "://") || strings.HasPrefix(address, "/")
}

// localFile returns the regular file that a relative URL names, or "".
func localFile(dir, address string) (string, origin.Size) {
	address, _, _ = strings.Cut(address, "?")
	if address == "" || isAbsolute(address) {
		return "", 0
	}
	unescaped, _ := url.PathUnescape(address)
	for _, name := range []string{address, unescaped} {
		file := filepath.Join(dir, filepath.FromSlash(name))
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
			return file, origin.Size(info.Size()) * units.Byte
		}
	}
	return "", 0
}

// measure sets a rung's sizes, if size knows every one.
func (r *rung) measure(size func(index int) origin.Size) bool {
	var sizes []origin.Size
	for i := range r.durations {
		if sizes = append(sizes, size(i)); sizes[i] <= 0 {
			return false
		}
	}
	r.sizes = sizes
	return true
}
