package manifest

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// An entry is a URI of a playlist, with the tags since the one before.
type entry struct {
	uri                       string
	line                      int
	variant, extinf, subrange string
}

// eachEntry calls found for each URI, and reports whether the playlist says it has ended.
func eachEntry(data []byte, found func(entry) error) (ended bool, err error) {
	var e entry
	for line := range strings.Lines(string(data)) {
		e.line++
		line = strings.TrimSpace(line)
		switch tag, value, _ := strings.Cut(line, ":"); {
		case tag == "#EXT-X-STREAM-INF":
			e.variant = value
		case tag == "#EXTINF":
			e.extinf, _, _ = strings.Cut(value, ",")
		case tag == "#EXT-X-BYTERANGE":
			e.subrange, _, _ = strings.Cut(value, "@")
		case tag == "#EXT-X-ENDLIST", line == "#EXT-X-PLAYLIST-TYPE:VOD":
			ended = true
		case line != "" && line[0] != '#':
			e.uri = line
			if err := found(e); err != nil {
				return false, fmt.Errorf("line %d: %w", e.line, err)
			}
			e = entry{line: e.line}
		}
	}
	return ended, nil
}

func (m *Manifest) readHLS(data []byte, dir string, options Options) error {
	if strings.Contains(string(data), "#EXT-X-STREAM-INF") {
		m.Format = "hls-master"
		return m.readMaster(data, dir, options)
	}
	m.Format = "hls-media"
	r := rung{name: "the playlist", Level: origin.Level{Bitrate: options.Bitrate}}
	if err := m.readMedia(data, dir, &r, 1); err != nil {
		return err
	}
	if r.Bitrate == 0 && r.sizes == nil {
		return errors.New("a media playlist has no bitrate, and its segments are not beside it; name its master playlist instead, or give catalog.nominal_bitrate")
	}
	if r.Bitrate == 0 {
		r.Bitrate = origin.Rate(math.Ceil(float64(r.mean())))
		m.notef("the one level's bitrate is its mean")
	}
	return m.finish([]rung{r})
}

func (r *rung) mean() origin.Rate {
	var total origin.Size
	var length time.Duration
	for i, size := range r.sizes {
		total, length = total+size, length+r.durations[i]
	}
	return total.Over(length)
}

func (m *Manifest) readMedia(data []byte, dir string, r *rung, levels int) error {
	var sizes []origin.Size
	source := "the media files beside it"
	ended, err := eachEntry(data, func(e entry) error {
		seconds, err := strconv.ParseFloat(strings.TrimSpace(e.extinf), 64)
		if err != nil || !(seconds >= 1e-6 && seconds <= 3600) {
			return fmt.Errorf("the segment needs an #EXTINF with its duration, got %q", e.extinf)
		}
		if r.durations = append(r.durations, engine.Seconds(seconds)); tooLong(len(r.durations), levels) {
			return errTooLong
		}
		var size origin.Size
		if e.subrange != "" {
			bytes, err := strconv.ParseUint(strings.TrimSpace(e.subrange), 10, 40)
			if size, source = origin.Size(bytes)*units.Byte, "its byte ranges"; err != nil || bytes == 0 {
				return fmt.Errorf("%q is not the length of a byte range", e.subrange)
			}
		} else if len(sizes) == 0 || sizes[len(sizes)-1] > 0 {
			_, size = localFile(dir, e.uri)
		}
		sizes = append(sizes, size)
		return nil
	})
	if err != nil {
		return err
	}
	if len(r.durations) == 0 {
		return errors.New("the playlist has no segments")
	}
	if !ended {
		m.warnf("there is no #EXT-X-ENDLIST, so this may be a window of a live stream; only the listed segments play")
	}
	if r.measure(func(i int) origin.Size { return sizes[i] }) {
		m.notef("sizes come from %s", source)
	}
	return nil
}

var attribute = regexp.MustCompile(`([A-Z0-9-]+)\s*=\s*("[^"]*"|[^,]*)`)

// variants lists a master's video playlists, named by their URIs.
func (m *Manifest) variants(data []byte) (rungs []rung, err error) {
	family := ""
	_, err = eachEntry(data, func(e entry) error {
		attributes := map[string]string{}
		for _, pair := range attribute.FindAllStringSubmatch(e.variant, -1) {
			attributes[pair[1]] = strings.Trim(pair[2], `" `)
		}
		bandwidth, err := strconv.ParseUint(attributes["BANDWIDTH"], 10, 40)
		if err != nil || bandwidth == 0 {
			return errors.New("the variant needs an #EXT-X-STREAM-INF with its BANDWIDTH")
		}
		r := rung{name: e.uri, Level: origin.Level{Bitrate: origin.Rate(bandwidth)}}
		r.Resolution, _ = units.ParseResolution(attributes["RESOLUTION"])
		r.frameRate, _ = strconv.ParseFloat(attributes["FRAME-RATE"], 64)
		kind := (&element{ContentType: "video", Codecs: attributes["CODECS"]}).family()
		switch same := slices.IndexFunc(rungs, func(other rung) bool { return other.name == r.name }); {
		case kind == "":
			m.notef("variants without video are left out")
		case family != "" && kind != family && kind != "video" && family != "video":
			m.warnf("only the first codec, %s, is used", family)
		case same >= 0:
			m.notef("a playlist that is listed with several audio groups is one level, at its lowest BANDWIDTH")
			rungs[same].Bitrate = min(rungs[same].Bitrate, r.Bitrate)
		case len(rungs) == maxLevels:
			return fmt.Errorf("there are more levels than the limit of %d", maxLevels)
		default:
			family, rungs = kind, append(rungs, r)
		}
		return nil
	})
	if err == nil && rungs == nil {
		err = errors.New("it has no variant with video")
	}
	return rungs, err
}

func (m *Manifest) readMaster(data []byte, dir string, options Options) error {
	rungs, err := m.variants(data)
	if err != nil {
		return err
	}
	m.notef("bitrates are the variants' BANDWIDTH, which is a peak and includes audio")
	for i := range rungs {
		r := &rungs[i]
		if file, _ := localFile(dir, r.name); file != "" {
			if data, err = text.ReadFile(file, maxFile); err == nil {
				err = m.readMedia(data, filepath.Dir(file), r, len(rungs))
			}
		} else if options.Segment > 0 && options.Length > 0 {
			r.durations, err = cut(options.Length, options.Segment, len(rungs))
		} else {
			err = errors.New("this playlist is not beside the master; put it there, or give catalog.segment and catalog.length")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
	}
	return m.finish(rungs)
}
