package manifest

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"dashemu/origin"
)

// A segment without an EXT-X-MAP is MPEG-TS, whatever it is called, unless the playlist is just cut short.
var mp4Name = regexp.MustCompile(`(?i)\.(mp4|m4[sv]|cmfv)$`)

const (
	encryption  = "no encryption"
	otherTracks = "no second audio track or subtitles"
)

// Lose notes a way in which what real players get will differ from the file, in words that can follow "it has".
func (m *Manifest) Lose(what string) { m.lost = appendOnce(slices.Clip(m.lost), what) }

// Repackaging lists how a real player's stream in a format, "dash", "hls" or "" for its own, differs from what the file describes.
func (m *Manifest) Repackaging(format string) []string {
	own, _, _ := strings.Cut(m.Format, "-")
	if own != "dash" && own != "hls" { // a table of sizes describes no packaging
		return nil
	}
	format = cmp.Or(format, own)
	var changes []string
	add := func(differs bool, what string) {
		if differs {
			changes = append(changes, what)
		}
	}
	p := m.Video.Packaging
	keepsTS := p.TransportStream && format == "hls"
	add(own != format, strings.ToUpper(format)+" in place of "+strings.ToUpper(own))
	add(p.TransportStream && !keepsTS, "MP4 in place of MPEG-TS")
	add(p.MuxedAudio && !keepsTS, "no sound in the video's segments")
	add(m.Codec != "" && m.Codec != "avc", "H.264 in place of "+m.Codec)
	ownLadders := slices.ContainsFunc(m.Video.Periods, func(p origin.Period) bool { return p.Levels != nil })
	add(own == "dash" && format == "hls" && ownLadders, "one ladder for all periods")
	return append(changes, m.lost...)
}

func (r *reader) noteContainer(e *element) {
	if e.Protection != nil {
		r.Lose(encryption)
	}
	switch _, container, _ := strings.Cut(strings.ToLower(e.MimeType), "/"); container {
	case "webm":
		r.Lose("MP4 in place of WebM")
	case "mp2t":
		r.Lose("MP4 in place of MPEG-TS")
	}
}

func (m *master) noteOtherTracks() {
	streamed := slices.DeleteFunc(slices.Clone(m.renditions), func(r rendition) bool { return r.uri == "" })
	if len(streamed) > 1 || len(streamed) == 1 && streamed[0].kind != "AUDIO" {
		m.Lose(otherTracks)
	}
}

// stretches returns the periods between a playlist's discontinuities, or nil if it has none. A playlist declares
// no bitrates for them. So one whose sizes are far from those of the longest has a ladder that is scaled to match.
func stretches(levels []track) []origin.Period {
	count := len(levels[0].segments)
	bounds := append([]int{0}, levels[0].breaks...)
	bounds = append(slices.DeleteFunc(slices.Compact(bounds), func(first int) bool { return first >= count }), count)
	if len(bounds) == 2 {
		return nil
	}
	part := func(level, stretch int) *track {
		return &track{segments: levels[level].segments[bounds[stretch]:bounds[stretch+1]]}
	}
	periods, longest := make([]origin.Period, len(bounds)-1), 0
	var most time.Duration
	for i := range periods {
		periods[i].First = bounds[i]
		if length := part(0, i).length(); length > most {
			longest, most = i, length
		}
	}
	usual := make([]origin.Rate, len(levels))
	for k := range levels {
		usual[k], _ = part(k, longest).measured()
	}
	for i := range periods {
		own, differs := make([]origin.Level, len(levels)), false
		for k := range levels {
			mean, _ := part(k, i).measured()
			own[k] = levels[k].Level
			own[k].Bitrate = origin.Rate(math.Ceil(float64(own[k].Bitrate * mean / usual[k])))
			differs = differs || !within(1.5, mean, usual[k])
		}
		if differs {
			periods[i].Levels = own
		}
	}
	return periods
}
