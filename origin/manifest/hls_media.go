package manifest

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A playlistLine is a tag with its value or, if the tag is "", a URI.
type playlistLine struct {
	number     int
	tag, value string
}

func playlistLines(data []byte) iter.Seq[playlistLine] {
	return func(yield func(playlistLine) bool) {
		number := 0
		for raw := range bytes.Lines(data) {
			number++
			line := playlistLine{number: number, value: string(bytes.TrimSpace(raw))}
			if strings.HasPrefix(line.value, "#") {
				line.tag, line.value, _ = strings.Cut(line.value, ":")
			}
			if (line.tag != "" || line.value != "") && !yield(line) {
				return
			}
		}
	}
}

var attribute = regexp.MustCompile(`([A-Za-z0-9-]+)\s*=\s*("[^"]*"|[^,]*)`)

func attributesOf(list string) map[string]string {
	const mostAttributes = 100
	attributes := map[string]string{}
	for _, pair := range attribute.FindAllStringSubmatch(list, mostAttributes) {
		attributes[strings.ToUpper(pair[1])] = strings.Trim(pair[2], `" `)
	}
	return attributes
}

var masterTag = regexp.MustCompile(`(?m)^[ \t]*#EXT-X-(I-FRAME-)?STREAM-INF`)

func (r *reader) readHLS(data []byte) error {
	if bytes.Contains(data, []byte("STREAM-INF")) && masterTag.Match(data) {
		r.Format = "hls-master"
		return r.readMaster(data)
	}
	r.Format = "hls-media"
	t := track{name: "the playlist", Level: origin.Level{Bitrate: r.Options.Bitrate}}
	if err := r.readPlaylist(data, r.dir, &t, 1); err != nil {
		return err
	}
	if t.Bitrate == 0 {
		t.takeMeanBitrate()
		r.notef("the one level's bitrate is its mean")
	}
	if t.Bitrate == 0 {
		return errors.New("a media playlist has no bitrate, and its segments are not beside it; " +
			"name its master playlist instead, or give catalog.nominal_bitrate")
	}
	return r.finish([]track{t})
}

var errKeyFramesOnly = errors.New("it is an I-frame playlist, for trick modes; name the master playlist instead")

// A playlist is the state of a media playlist (RFC 8216) while it is read.
type playlist struct {
	finder
	*track
	ended, vod, hasInit, changesInit bool
	sequence                         uint64      // the first segment's number
	bitrate                          origin.Rate // of EXT-X-BITRATE, which holds until the next
	nextOffset                       int64       // after the last byte range

	// These tags are for the next segment only.
	extinf, subrange string
	gap              bool
}

// readPlaylist gives a track the segments of a media playlist in a folder. It is one of so many levels.
func (r *reader) readPlaylist(data []byte, dir string, t *track, levels int) error {
	p := playlist{finder: finder{reader: r, dir: dir}, track: t}
	for line := range playlistLines(data) {
		if err := p.take(line); err != nil {
			return fmt.Errorf("line %d: %w", line.number, err)
		}
		if tooLong(len(t.segments), levels) {
			return errTooLong
		}
	}
	if len(t.segments) == 0 {
		return errors.New("the playlist has no segments")
	}
	if p.changesInit {
		t.forgetFiles()
	}
	r.Live = r.Live || !p.ended && !p.vod
	if p.sequence > 1 && p.ended && !p.vod { // packagers count from 0 or from 1
		r.warnf("the list begins at segment %d, so it may be only the end of the video; "+
			"FFmpeg keeps the last five segments unless it is given -hls_list_size 0", p.sequence)
	}
	return nil
}

func (p *playlist) take(line playlistLine) error {
	switch line.tag {
	case "#EXTINF":
		p.extinf, _, _ = strings.Cut(line.value, ",")
	case "#EXT-X-BYTERANGE":
		p.subrange = line.value
	case "#EXT-X-DISCONTINUITY":
		p.breaks = append(p.breaks, len(p.segments))
	case "#EXT-X-KEY":
		if attributesOf(line.value)["METHOD"] != "NONE" {
			p.Lose(encryption)
		}
	case "#EXT-X-GAP":
		p.gap = true
	case "#EXT-X-BITRATE":
		p.bitrate = positiveRate(line.value) * units.Kbps
	case "#EXT-X-MAP":
		return p.takeInit(attributesOf(line.value))
	case "#EXT-X-PART-INF", "#EXT-X-SERVER-CONTROL":
		p.takePublishing(attributesOf(line.value))
	case "#EXT-X-ENDLIST":
		p.ended = true
	case "#EXT-X-PLAYLIST-TYPE":
		p.vod = strings.TrimSpace(line.value) == "VOD"
	case "#EXT-X-MEDIA-SEQUENCE":
		p.sequence, _ = strconv.ParseUint(strings.TrimSpace(line.value), 10, 64)
	case "#EXT-X-I-FRAMES-ONLY":
		return errKeyFramesOnly
	case "#EXT-X-STREAM-INF":
		return errors.New("it is a master playlist itself; name it instead")
	case "":
		err := p.takeSegment(line.value)
		p.extinf, p.subrange = "", ""
		p.gap = false
		return err
	}
	return nil
}

// positiveRate reads a number from 1 to 10¹², or returns 0.
func positiveRate(s string) origin.Rate {
	if value, _ := strconv.ParseFloat(strings.TrimSpace(s), 64); value >= 1 && value <= 1e12 {
		return origin.Rate(value)
	}
	return 0
}

// parseSubrange reads "length@offset", or a length that begins at a given offset. "" is the whole file.
func parseSubrange(s string, offset int64) (byteRange, error) {
	if s == "" {
		return byteRange{}, nil
	}
	length, start, _ := strings.Cut(s, "@")
	count, err := strconv.ParseUint(strings.TrimSpace(length), 10, 40)
	if err != nil || count == 0 {
		return byteRange{}, fmt.Errorf("%q is not the length of a byte range", length)
	}
	if written, err := strconv.ParseUint(strings.TrimSpace(start), 10, 50); err == nil {
		offset = int64(written)
	}
	return byteRange{offset, int64(count)}, nil
}

func (p *playlist) takeInit(attributes map[string]string) error {
	part, err := parseSubrange(attributes["BYTERANGE"], 0)
	if err != nil || p.changesInit {
		return err
	}
	var next track
	p.findInit(&next, p.dir, attributes["URI"], part)
	if p.hasInit {
		p.changesInit = next.init != p.init
		return nil
	}
	p.hasInit = true
	p.init, p.initSize = next.init, next.initSize
	return nil
}

func (p *playlist) takeSegment(uri string) error {
	seconds, err := strconv.ParseFloat(strings.TrimSpace(p.extinf), 64)
	if err != nil || !(seconds >= 0 && seconds <= time.Hour.Seconds()) {
		return fmt.Errorf("the segment needs an #EXTINF with its duration, got %q", p.extinf)
	}
	part, err := parseSubrange(p.subrange, p.nextOffset)
	if err != nil {
		return err
	}
	p.nextOffset = min(part.offset+part.length, maxRange)
	if seconds < 1e-6 {
		p.warnf("segments that last no time are left out")
		return nil
	}
	if p.segments == nil {
		p.packaging.Ranges, p.packaging.TransportStream = part.length > 0, !p.hasInit && !mp4Name.MatchString(withoutQuery(uri))
	}
	s := segment{duration: engine.Seconds(seconds)}
	if p.gap {
		p.warnf("segments marked #EXT-X-GAP play like the others here, though a player would have none to fetch")
	} else {
		s.size, s.file = p.find(uri, part)
	}
	switch {
	case s.size > 0 && part.length > 0:
		p.notef("sizes come from its byte ranges")
	case s.size > 0:
		p.notef("sizes come from the media files beside it")
	case p.bitrate > 0:
		p.notef("sizes come from #EXT-X-BITRATE, where no media give real ones")
		s.size = max(min(p.bitrate, 1e12).For(s.duration), units.Byte)
	}
	p.segments = append(p.segments, s)
	return nil
}
