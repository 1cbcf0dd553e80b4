// Package media presents a video of the catalogue as the files that a real
// player asks for: a DASH manifest, HLS playlists, and segments of fragmented MP4 or MPEG-TS.
//
// The segments hold a flat H.264 picture or silent AAC, which take very few
// bytes, and are padded to the catalogue's sizes. Real
// media on disk can take their place.
package media

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// The paths at which a player starts.
const (
	MPD    = "manifest.mpd"
	Master = "master.m3u8"
)

// A level's folder has these files, and its segments as 1.m4s or 1.ts, and their parts as 1.1.m4s. Each period after
// the first has its own init and all, as in init1.mp4.
const (
	playlistName = "playlist.m3u8"
	initName     = "init" // the initialization segment
	allName      = "all"  // whose byte ranges are the segments
	mp4Ext       = ".mp4"
	segmentExt   = ".m4s"
	tsExt        = ".ts"
)

// A Presentation makes a video's files on demand. Goroutines may share it.
type Presentation struct {
	video track
	audio *track // nil without sound
}

// New returns the presentation of a video and its audio.
func New(v *origin.Video) *Presentation {
	p := &Presentation{video: track{Video: v, packaging: v.Packaging}}
	p.video.packaging.MuxedAudio = v.Packaging.MuxedAudio && v.Audio == nil
	p.video.periods = periodsOf(v)
	if v.Audio != nil {
		p.audio = &track{Video: v.Audio, audio: true, packaging: p.video.packaging}
		p.audio.periods = soundOf(p.video.periods, v.Audio)
	}
	return p
}

// Open returns the file at a path relative to the manifest, and whether there is one. byteRange is
// the request's Range header, which is needed and read only where segments are ranges of one file.
// A manifest has no text until it has been through Visit.Take.
func (p *Presentation) Open(path, byteRange string) (f File, ok bool) {
	switch path {
	case MPD:
		return p.manifest("application/dash+xml", p.mpd, &p.video, origin.AnyLevel), true
	case Master:
		return p.manifest(playlistType, p.masterPlaylist, nil, 0), true
	case clockName:
		return p.manifest("text/plain", moment.clock, nil, 0), p.video.Live != nil
	}
	folder, name, _ := strings.Cut(path, "/")
	t, level, ok := p.findLevel(folder)
	switch {
	case !ok:
	case name == playlistName:
		f, ok = p.manifest(playlistType, func(m moment) string { return t.playlist(m, level) }, t, level), level <= t.Top()
	default:
		f, ok = t.open(name, level, byteRange)
	}
	f.Audio, f.Level = ok && t.audio, level
	return f, ok
}

var fileName = regexp.MustCompile(`^(init|all)?(|[1-9]\d{0,8})(?:\.([1-9]\d{0,8}))?(\.\w+)$`)

// open returns a file of a level's folder. It accepts only a name's plainest spelling, so that each file has one path.
func (t *track) open(name string, level int, byteRange string) (File, bool) {
	match := fileName.FindStringSubmatch(name)
	if match == nil {
		return File{}, false
	}
	kind, ext := match[1], match[4]
	number, _ := strconv.Atoi(match[2])
	part, _ := strconv.Atoi(match[3])
	index, ts := number-1, ext == tsExt && t.packaging.TransportStream
	if kind != "" && number < len(t.periods) && part == 0 {
		index = t.periods[number].first
	} else if kind != "" {
		return File{}, false
	}
	switch {
	case index < 0 || index >= t.Segments() || level >= len(t.Encodings(index)):
	case kind == initName && ext == mp4Ext:
		return t.initFile(index, level), true
	case kind == allName && t.packaging.Ranges && (ext == mp4Ext || ts):
		return t.rangeOf(t.periods[number], level, ts, byteRange)
	case kind == "" && part == 0 && (ext == segmentExt || ts):
		return t.segmentFile(index, level, ts), true
	case kind == "" && ext == segmentExt && t.IsChunked() && part <= t.Parts(index):
		return t.partFile(index, part, level), true
	}
	return File{}, false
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
	level, err := strconv.Atoi(folder[1:])
	return t, level, err == nil && level >= 0 && t.folder(level) == folder
}

// A track is the pictures or the sound of a presentation.
type track struct {
	*origin.Video
	audio     bool
	packaging origin.Packaging
	periods   []period
	layouts   sync.Map      // of the files whose ranges are segments
	stored    []Encoding    // by level; nil if the media are generated
	offset    time.Duration // the time stamp of the first sample
}

// A period is a track's share of one of the video's: the segments from first up to end.
type period struct {
	number, first, end int
	start, length      time.Duration
}

func periodsOf(v *origin.Video) []period {
	periods := make([]period, max(1, len(v.Periods)))
	end := v.Segments()
	for i := len(periods) - 1; i >= 0; i-- {
		first := 0
		if i > 0 {
			first = v.Periods[i].First
		}
		periods[i] = period{number: i, first: first, end: end, start: v.Start(first), length: v.Start(end) - v.Start(first)}
		end = first
	}
	return periods
}

// soundOf returns the audio's share of the video's periods. A segment is in two if it reaches well into each.
func soundOf(periods []period, audio *origin.Video) []period {
	const overlap = 50 * time.Millisecond
	periods = slices.Clone(periods)
	for i := range periods {
		p := &periods[i]
		if i > 0 {
			p.first = min(audio.IndexAt(p.start+overlap), audio.Segments()-1)
		}
		p.end = max(audio.IndexAt(p.start+p.length-overlap), p.first) + 1
	}
	periods[len(periods)-1].end = audio.Segments()
	return periods
}

// file names one of the period's own files.
func (p period) file(name, ext string) string {
	if p.number > 0 {
		name += strconv.Itoa(p.number)
	}
	return name + ext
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

func (t *track) duration(ticks int64) time.Duration {
	return engine.Seconds(float64(ticks) / float64(t.timescale())).Round(time.Microsecond)
}

// samples counts a segment's frames, of pictures or of sound.
func (t *track) samples(index int) int {
	if _, ticks := t.span(index); t.audio {
		return int((ticks + samplesPerFrame - 1) / samplesPerFrame)
	}
	return max(int(math.Round(t.Duration(index).Seconds()*t.frameRate())), 1)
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

// bandwidth is a rate as manifests give it, in whole bits a second.
func bandwidth(rate origin.Rate) int64 { return max(int64(math.Round(float64(rate))), 1) }

// resolution is what the manifests declare for an encoding at a level, if it is not zero.
func (t *track) resolution(of origin.Level, level int) origin.Resolution {
	if of.Resolution.Pixels() > 0 || t.stored != nil {
		return of.Resolution
	}
	return Picture(level)
}
