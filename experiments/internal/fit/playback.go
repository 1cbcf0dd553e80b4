package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/manifest"
)

// A Playback is a session that was really played.
type Playback struct {
	Name     string
	segments []playedSegment
	levels   []playedLevel // once it is recorded
}

type playedSegment struct {
	playedLevel
	length, wait time.Duration
	vmaf         float64 // NaN if the log has none
}

type playedLevel struct {
	origin.Level
	frameRate float64
	codec     string
}

// ReadPlayback reads a table with a row for each segment that was played. Without a
// level's size it takes the usual one for its bitrate, and reports that it has.
func ReadPlayback(path string) (sessions []*Playback, assumedSizes bool, err error) {
	data, err := text.ReadFile(path, 1000*units.MB)
	if err != nil {
		return nil, false, err
	}
	t, err := table.Find(table.Of(data), func(head []string) bool {
		return table.Column(head, "duration_s") >= 0 && table.Column(head, "bitrate_kbps") >= 0
	})
	if err != nil {
		return nil, false, fmt.Errorf("expected a table with the columns session, duration_s, bitrate_kbps and stall_s: %w", err)
	}
	columns := map[string]int{}
	for _, name := range []string{"session", "duration_s", "bitrate_kbps", "stall_s", "width", "height", "frame_rate", "codec", "vmaf"} {
		columns[name] = table.Column(t.Head, name)
	}
	if columns["stall_s"] < 0 {
		return nil, false, errors.New("it has no column stall_s, with the wait before each segment")
	}
	has := func(name string) bool { return columns[name] >= 0 && !table.IsMissing(t.Cell(columns[name])) }
	// number reads a column that may be left out if its least value is 0.
	number := func(name string, least, most float64) float64 {
		column := columns[name]
		if least == 0 && !has(name) {
			return 0
		}
		v := t.Number(column)
		if v < least || v > most {
			t.Failf("%s is %v; expected from %v to %v", name, v, least, most)
		}
		return v
	}
	families := map[string]string{}
	byName := map[string]*Playback{}
	for t.Next() {
		s := playedSegment{length: engine.Seconds(number("duration_s", 0.001, 3600)), wait: engine.Seconds(number("stall_s", 0, 86_400))}
		s.Bitrate, s.frameRate = units.Rate(number("bitrate_kbps", 1, 1e7))*units.Kbps, cmp.Or(number("frame_rate", 0, 1000), 30)
		s.Resolution.Height = int(number("height", 0, 1e5))
		s.Resolution.Width = cmp.Or(int(number("width", 0, 1e5)), s.Resolution.Height*16/9)
		if s.Resolution.Height == 0 {
			s.Resolution, assumedSizes = spec.UsualResolution(s.Bitrate), true
		}
		s.vmaf = math.NaN()
		if has("vmaf") {
			s.vmaf = number("vmaf", 0, 100)
		}
		if has("codec") {
			codec := t.Cell(columns["codec"])
			if families[codec] == "" {
				families[codec] = manifest.CodecFamily(codec)
			}
			if s.codec = families[codec]; s.codec == "" {
				t.Failf("unknown codec %q; %s", codec, text.Suggest(codec, manifest.CodecNames()))
			}
		}
		name := t.Cell(columns["session"])
		if byName[name] == nil {
			byName[name] = &Playback{Name: name}
			sessions = append(sessions, byName[name])
		}
		byName[name].segments = append(byName[name].segments, s)
	}
	if t.Err() == nil && sessions == nil {
		return nil, false, errors.New("the table has no rows")
	}
	return sessions, assumedSizes, t.Err()
}

// VMAF gives each segment's, or is nil unless the log has them all. A mix of two scales would look like switching.
func (p *Playback) VMAF() func(index, level int) float64 {
	if slices.ContainsFunc(p.segments, func(s playedSegment) bool { return math.IsNaN(s.vmaf) }) {
		return nil
	}
	return func(index, _ int) float64 { return p.segments[index].vmaf }
}

// Codec is that of a level of the Record, or "" if the log has none.
func (p *Playback) Codec(_ *origin.Video, level int) string { return p.levels[level].codec }

// HasVMAF reports whether any segment has one.
func (p *Playback) HasVMAF() bool {
	return slices.ContainsFunc(p.segments, func(s playedSegment) bool { return !math.IsNaN(s.vmaf) })
}

// Record writes the session as a player would have. Each different bitrate and picture is a level.
func (p *Playback) Record() *client.Session {
	var levels []playedLevel
	var lengths []time.Duration
	for _, s := range p.segments {
		levels, lengths = append(levels, s.playedLevel), append(lengths, s.length)
	}
	byBitrate := func(a, b playedLevel) int {
		return cmp.Or(cmp.Compare(a.Bitrate, b.Bitrate), a.Resolution.Height-b.Resolution.Height,
			a.Resolution.Width-b.Resolution.Width, cmp.Compare(a.frameRate, b.frameRate), cmp.Compare(a.codec, b.codec))
	}
	slices.SortFunc(levels, byBitrate)
	levels = slices.Compact(levels)
	p.levels = levels
	video := origin.NewVideo(nil, lengths, nil)
	for _, level := range levels {
		video.Levels, video.FrameRates = append(video.Levels, level.Level), append(video.FrameRates, level.frameRate)
	}

	r, now := new(client.Recorder), time.Duration(0)
	r.Begin(video, now, false, nil)
	for index, s := range p.segments {
		level, _ := slices.BinarySearchFunc(levels, s.playedLevel, byBitrate)
		now += s.wait
		r.Add(&client.Attempt{Response: origin.Response{Segment: origin.Segment{Index: index, Level: level}}, Ended: now})
		r.Move(now, 1)
		now += s.length
		r.Move(now, 0)
	}
	r.Finish(now, client.Finished)
	return &r.Session
}
