// Package media presents a video of the catalogue as the files that a real
// player asks for: a DASH manifest, HLS playlists and fragmented MP4 segments.
//
// The segments hold a flat H.264 picture or silent AAC, which take very few
// bytes, and are padded to the catalogue's sizes with a "free" box. Real
// media on disk can take their place.
package media

import (
	"math"
	"strconv"
	"strings"
	"time"

	"dashemu/origin"
)

// The paths at which a player starts.
const (
	MPD    = "manifest.mpd"
	Master = "master.m3u8"
)

// The files in a level's folder, besides the segments, which are 1.m4s, 2.m4s and so on.
const (
	playlistName = "playlist.m3u8"
	initName     = "init.mp4"
	segmentExt   = ".m4s"
)

// A Presentation makes a video's files on demand. It is read-only, so goroutines may share it.
type Presentation struct {
	video  track
	audio  *track // nil without sound
	moment Moment
}

// New returns the presentation of a video and its audio.
func New(v *origin.Video) *Presentation {
	p := &Presentation{video: track{Video: v}}
	if v.Audio != nil {
		p.audio = &track{Video: v.Audio, audio: true}
	}
	return p
}

// Open returns the file at a path relative to the manifest, and whether there is one.
func (p *Presentation) Open(path string) (File, bool) {
	if path == MPD || path == Master {
		return p.Manifest(path, ""), true
	}
	folder, name, _ := strings.Cut(path, "/")
	t, level, ok := p.findLevel(folder)
	if !ok {
		return File{}, false
	}
	var f File
	switch name {
	case playlistName:
		f = textFile(playlistType, t.playlist(p.moment))
	case initName:
		f = t.initFile(level)
	default:
		digits, isSegment := strings.CutSuffix(name, segmentExt)
		number, ok := parseNumber(digits)
		if !isSegment || !ok || number < 1 || number > t.Segments() {
			return File{}, false
		}
		f = t.segmentFile(number-1, level)
	}
	f.Audio, f.Level = t.audio, level
	return f, true
}

// Manifest returns MPD or Master, with a prefix before each path in it.
func (p *Presentation) Manifest(name, prefix string) File {
	if name == MPD {
		return textFile("application/dash+xml", p.mpd(prefix))
	}
	return textFile(playlistType, p.masterPlaylist(prefix))
}

// findLevel is the inverse of track.folder.
func (p *Presentation) findLevel(folder string) (t *track, level int, ok bool) {
	switch {
	case strings.HasPrefix(folder, "v"):
		t = &p.video
	case strings.HasPrefix(folder, "a") && p.audio != nil:
		t = p.audio
	default:
		return nil, 0, false
	}
	level, ok = parseNumber(folder[1:])
	return t, level, ok && level < len(t.Levels)
}

// parseNumber accepts only a number's plainest spelling, so that each file has one path.
func parseNumber(s string) (int, bool) {
	n, err := strconv.Atoi(s)
	return n, err == nil && n >= 0 && strconv.Itoa(n) == s
}

// A track is the pictures or the sound of a presentation.
type track struct {
	*origin.Video
	audio  bool
	stored []Encoding    // by level; nil if the media are generated
	offset time.Duration // the time stamp of the first sample
}

func (t *track) codecs(level int) string {
	switch {
	case t.stored != nil:
		return t.stored[level].Codecs
	case t.audio:
		return audioCodec
	}
	return videoCodec
}

func (t *track) folder(level int) string {
	if t.audio {
		return "a" + strconv.Itoa(level)
	}
	return "v" + strconv.Itoa(level)
}

func (t *track) contentType() string {
	if t.audio {
		return "audio/mp4"
	}
	return "video/mp4"
}

// timescale is the number of ticks in a second.
func (t *track) timescale() int64 {
	if t.audio {
		return sampleRate
	}
	return 90000
}

func (t *track) ticks(d time.Duration) int64 {
	return int64(math.Round(d.Seconds() * float64(t.timescale())))
}

// span returns when a segment starts and how long it lasts, in ticks. Sound is cut between its frames.
func (t *track) span(index int) (start, duration int64) {
	step := int64(1)
	if t.audio && t.stored == nil {
		step = samplesPerFrame
	}
	start = (t.ticks(t.Start(index)) + step/2) / step * step
	end := (t.ticks(t.Start(index+1)) + step/2) / step * step
	if index == t.Segments()-1 {
		// Sound that outlasts the manifest's duration can make dash.js seek back and pause, instead of ending.
		end = t.ticks(t.Length())
	}
	return t.ticks(t.offset) + start, max(end-start, 1)
}

func (t *track) frameRate() float64 {
	if t.FrameRate > 0 {
		return t.FrameRate
	}
	return 25
}

// bandwidth is a level's nominal bitrate, in whole bits a second.
func (t *track) bandwidth(level int) int64 {
	return max(int64(math.Round(float64(t.Bitrate(level)))), 1)
}

// resolution is what the manifests declare for a level, if it is not zero.
func (t *track) resolution(level int) origin.Resolution {
	if r := t.Levels[level].Resolution; r.Pixels() > 0 || t.stored != nil {
		return r
	}
	return Picture(level)
}
