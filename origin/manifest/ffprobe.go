package manifest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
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

const probeCommand = `"ffprobe -select_streams v -show_packets -of json FILE"`

var (
	probeJSON = regexp.MustCompile(`^\{\s*"(packets|frames|packets_and_frames)"\s*:\s*\[|"packets"\s*:\s*\[\s*\{`)
	probeText = regexp.MustCompile(
		`(?m)^(\[(PACKET|FRAME)\]$|(packet|frame)[|,]\w+[=,.]|(\w+=[^|\n]*\|)*flags=[K_][D_])`)
	probeCSV = regexp.MustCompile(`^(packet,)?((-?[\d.]+|N/A|video|audio),){2,}[K_][D_][C_]?,*\n`)
	keyFlags = regexp.MustCompile(`^[K_][D_]?[C_]?$`)
)

func isFFprobe(start []byte) bool {
	if bytes.HasPrefix(start, []byte("{")) {
		return probeJSON.Match(start)
	}
	// A table of sizes may have a column called frame.
	return probeCSV.Match(start) || probeText.Match(start) && bytes.Contains(start, []byte("="))
}

// A packet is a coded frame. Its times are in seconds, and NaN if they are not known.
type packet struct {
	time, duration float64
	bytes          float64
	key            bool
}

// A probedStream is what ffprobe says of one stream of a file.
type probedStream struct {
	track
	kind    string // such as "video", or "" if not known
	packets []packet
}

// A probe gathers the sections of ffprobe's output, in whichever format they come.
type probe struct {
	streams []*probedStream
	packets int
}

type probeFields map[string]string

// number returns the first of some fields that holds a finite number, or NaN.
func (f probeFields) number(names ...string) float64 {
	for _, name := range names {
		if value, err := strconv.ParseFloat(f[name], 64); err == nil && math.Abs(value) < 1e15 {
			return value
		}
	}
	return math.NaN()
}

func (f probeFields) isKeyFrame() bool {
	return strings.HasPrefix(f["flags"], "K") || f["key_frame"] == "1" || f["key_frame"] == "" && f["pict_type"] == "I"
}

func (p *probe) stream(index string) (*probedStream, error) {
	name := "stream " + cmp.Or(index, "0")
	if i := slices.IndexFunc(p.streams, func(s *probedStream) bool { return s.name == name }); i >= 0 {
		return p.streams[i], nil
	}
	p.streams = append(p.streams, &probedStream{track: track{name: name}})
	return p.streams[len(p.streams)-1], checkLevels(len(p.streams))
}

// take notes a section, which is called "packet", "frame", "stream" or something of no use.
func (p *probe) take(section string, f probeFields) error {
	if section != "stream" && section != "packet" && section != "frame" {
		return nil
	}
	kind := cmp.Or(f["codec_type"], f["media_type"])
	index := cmp.Or(f["stream_index"], f["index"])
	if index == "" && kind != "" && kind != "video" {
		index = kind
	}
	s, err := p.stream(index)
	if err != nil {
		return err
	}
	s.kind = cmp.Or(kind, s.kind)
	if resolution, err := units.ParseResolution(f["width"] + "x" + f["height"]); err == nil {
		s.Resolution = resolution
	}
	if section == "stream" {
		s.codecs = f["codec_name"]
		return nil
	}
	if s.kind != "" && s.kind != "video" {
		return nil
	}
	next := packet{
		time:     f.number("pts_time", "pkt_pts_time", "best_effort_timestamp_time", "dts_time", "pkt_dts_time"),
		duration: f.number("duration_time", "pkt_duration_time"),
		bytes:    f.number("size", "pkt_size"),
		key:      f.isKeyFrame(),
	}
	p.packets++
	if !(next.bytes >= 0) {
		return fmt.Errorf("%s %d has no size; expected the output of %s", section, p.packets, probeCommand)
	}
	if p.packets > maxSizes {
		return fmt.Errorf("there are more than the limit of %d packets", maxSizes)
	}
	s.packets = append(s.packets, next)
	return nil
}

// parseJSON decodes one section at a time, so that memory follows the packets and not their text.
func (p *probe) parseJSON(data []byte) error {
	d := json.NewDecoder(bytes.NewReader(data))
	if _, err := d.Token(); err != nil {
		return text.JSONError(data, err)
	}
	for d.More() {
		key, err := d.Token()
		if err != nil {
			return text.JSONError(data, err)
		}
		list, _ := key.(string)
		if slices.Contains([]string{"packets", "frames", "packets_and_frames", "streams"}, list) {
			err = p.parseJSONList(d, list)
		} else {
			err = d.Decode(&struct{}{})
			if _, mismatch := errors.AsType[*json.UnmarshalTypeError](err); mismatch {
				err = nil
			}
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", text.LineAt(data, int(d.InputOffset())), err)
		}
	}
	if _, err := d.Token(); err != nil {
		return errors.New("the JSON ends before it is complete")
	}
	return nil
}

// A jsonScalar is a string or a number as text. Anything else is "".
type jsonScalar string

func (s *jsonScalar) UnmarshalJSON(data []byte) error {
	if data[0] != '{' && data[0] != '[' {
		*s = jsonScalar(bytes.Trim(data, `"`))
	}
	return nil
}

func (p *probe) parseJSONList(d *json.Decoder, list string) error {
	if open, err := d.Token(); err != nil || open != json.Delim('[') {
		return fmt.Errorf("%s: expected a list", list)
	}
	for d.More() {
		var object map[string]jsonScalar
		if err := d.Decode(&object); err != nil {
			return fmt.Errorf("%s: expected a list of whole objects", list)
		}
		fields := make(probeFields, len(object))
		for name, value := range object {
			fields[name] = string(value)
		}
		section := strings.TrimSuffix(list, "s")
		if list == "packets_and_frames" && fields["type"] == "packet" {
			section = "packet"
		}
		if err := p.take(section, fields); err != nil {
			return err
		}
	}
	if _, err := d.Token(); err != nil {
		return errors.New("the JSON ends before it is complete")
	}
	return nil
}

// parseText reads ffprobe's default format, with a field a line, and its compact
// and CSV formats, with a section a line.
func (p *probe) parseText(data []byte) error {
	const longestLine, mostFields = 1 << 16, 200
	fields := probeFields{}
	number := 0
	for raw := range bytes.Lines(data) {
		number++
		line := strings.TrimSpace(string(raw[:min(len(raw), longestLine)]))
		var err error
		switch {
		case line == "[PACKET]" || line == "[FRAME]" || line == "[STREAM]":
			fields = probeFields{}
		case strings.HasPrefix(line, "[/"):
			err = p.take(strings.ToLower(strings.Trim(line, "[/]")), fields)
		case strings.Contains(line, "|") && strings.Contains(line, "="):
			err = p.take(compactFields(line))
		case strings.Contains(line, "="):
			name, value, _ := strings.Cut(line, "=")
			if len(fields) < mostFields {
				fields[name] = value
			}
		case strings.Contains(line, ","):
			err = p.takeCSV(strings.Split(line, ","))
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}

func compactFields(line string) (section string, fields probeFields) {
	section, fields = "packet", probeFields{}
	for i, cell := range strings.Split(line, "|") {
		name, value, isField := strings.Cut(cell, "=")
		if isField {
			fields[name] = value
		} else if i == 0 {
			section = name
		}
	}
	return section, fields
}

// takeCSV reads a row without names. ffprobe keeps its own order of fields, whichever are asked
// for: the stream, the times (those in seconds have a point), the size, the position and the flags.
func (p *probe) takeCSV(cells []string) error {
	flags := slices.IndexFunc(cells, keyFlags.MatchString)
	if flags < 0 {
		return nil // another section
	}
	fields := probeFields{"flags": cells[flags]}
	cells = cells[:flags]
	if len(cells) > 0 && cells[0] == "packet" {
		cells = cells[1:]
	}
	const fieldsOfAll = 10
	if len(cells) >= fieldsOfAll {
		for place, name := range map[int]string{
			0: "codec_type", 1: "stream_index",
			3: "pts_time", 5: "dts_time", 7: "duration_time", len(cells) - 2: "size",
		} {
			fields[name] = cells[place]
		}
		return p.take("packet", fields)
	}
	if len(cells) > 0 && (cells[0] == "video" || cells[0] == "audio") {
		fields["codec_type"] = cells[0]
		cells = cells[1:]
	}
	isTime := func(cell string) bool { return strings.Contains(cell, ".") || cell == "N/A" }
	size := slices.IndexFunc(cells, func(cell string) bool { return !isTime(cell) })
	if size < 1 || size != len(cells)-1 {
		return errors.New("its columns have no names, and are not times in seconds, a size and flags; " +
			"expected the output of " + probeCommand)
	}
	fields["pts_time"], fields["size"] = cells[0], cells[size]
	return p.take("packet", fields)
}

// readPackets reads ffprobe's list of packets or frames. Each video stream is a level.
func (r *reader) readPackets(data []byte) error {
	var p probe
	parse := p.parseText
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		parse = p.parseJSON
	}
	if err := parse(data); err != nil {
		return err
	}
	streams := slices.DeleteFunc(p.streams, func(s *probedStream) bool {
		return s.kind != "" && s.kind != "video" || len(s.packets) < 2 // as a cover picture has
	})
	// Where the kinds are not given, audio shows in having only key frames.
	streams = narrow(streams, func(s *probedStream) bool {
		return s.kind == "video" || slices.ContainsFunc(s.packets, func(p packet) bool { return !p.key })
	})
	if len(streams) == 0 {
		return errors.New("it lists no packets of video; expected the output of " + probeCommand)
	}
	var levels []track
	for _, s := range streams {
		if err := s.cutAtKeyFrames(r.Options.Segment); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		if tooLong(len(s.segments), len(streams)) {
			return errTooLong
		}
		levels = append(levels, s.track)
	}
	r.notef("segments begin at key frames; their sizes leave out the container, and a level's bitrate is its mean")
	return r.finish(levels)
}

// timeByDurations gives times to the packets of a raw stream, which have none.
func (s *probedStream) timeByDurations() {
	if slices.ContainsFunc(s.packets, func(p packet) bool { return !math.IsNaN(p.time) }) {
		return
	}
	now := 0.0
	for i := range s.packets {
		s.packets[i].time = now
		now += s.packets[i].duration
	}
}

// span returns when a stream's packets begin and end. A frame without a duration lasts the mean.
func (s *probedStream) span() (begin, end float64, err error) {
	begin, end = math.Inf(1), math.Inf(-1)
	latest, played := end, 0.0
	for _, p := range s.packets {
		if !math.IsNaN(p.time) {
			begin, latest = min(begin, p.time), max(latest, p.time)
		}
		if p.duration > 0 && p.time+p.duration > end {
			end = p.time + p.duration
		}
		if p.duration > 0 {
			played += p.duration
		}
	}
	if !(latest > begin) {
		return 0, 0, errors.New("its packets have no times in seconds; expected the output of " + probeCommand)
	}
	if end <= latest {
		end = latest + (latest-begin)/float64(len(s.packets)-1)
	}
	if played > 1.5*(end-begin) {
		return 0, 0, errMixedStreams
	}
	return begin, end, nil
}

var errMixedStreams = errors.New("the packets seem to be of several streams, which it does not name; " +
	"expected the output of " + probeCommand)

// cutAtKeyFrames begins a segment at each key frame or, with a target, at the first from each multiple of that on.
func (s *probedStream) cutAtKeyFrames(target time.Duration) error {
	s.timeByDurations()
	begin, end, err := s.span()
	if err != nil {
		return err
	}
	const rounding = 1e-3 // of times, which are printed to the microsecond from coarser ticks
	start, lastKey := begin, math.Inf(-1)
	size, keys := 0.0, 0
	sinceBegin := func(at float64) time.Duration { return engine.Seconds(at - begin).Round(time.Microsecond) }
	closeSegment := func(at float64) {
		duration := sinceBegin(at) - sinceBegin(start)
		s.segments = append(s.segments, segment{duration: duration, size: origin.Size(min(size, 1e15)) * units.Byte})
		start, size = at, 0
	}
	due := begin + target.Seconds()
	for _, p := range s.packets {
		if p.key && !math.IsNaN(p.time) {
			if p.time < lastKey {
				return errMixedStreams
			}
			lastKey = p.time
			keys++
			if size > 0 && p.time > start && p.time >= due-rounding {
				closeSegment(p.time)
				due += target.Seconds()
			}
		}
		size += p.bytes
	}
	closeSegment(end)
	const shortest = 0.25 // seconds
	switch {
	case keys == 0:
		return errors.New("no packet is marked as a key frame; expected the output of " + probeCommand)
	case keys < len(s.packets) && s.kind == "" && 4*keys > len(s.packets) && (end-begin)/float64(keys) < shortest:
		return errMixedStreams
	case target == 0 && (end-begin)/float64(keys) < shortest:
		return errors.New("its key frames are too close to begin a segment each; give catalog.segment")
	}
	s.frameRate = math.Round(1000*float64(len(s.packets))/(end-begin)) / 1000
	s.takeMeanBitrate()
	if s.Bitrate == 0 {
		return errors.New("its packets are empty")
	}
	return nil
}
