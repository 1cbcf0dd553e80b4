// Package manifest reads descriptions of real videos. It never uses the network.
package manifest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

const (
	maxFile     = 100 * units.MB
	maxLevels   = 100
	maxSegments = 1_000_000
	maxSizes    = 10_000_000 // levels × segments
)

// Options supply what a file lacks, and choose among what it has. Errors call them by
// the keys of an experiment's [catalog].
type Options struct {
	// Segment and Length are for a file that does not give them.
	Segment time.Duration `key:"segment" min:"10ms" max:"1h"`
	Length  time.Duration `key:"length" min:"10ms"`
	// Period is the one period of an MPD to read, from 0. With nil, all play in turn.
	Period *int `key:"period" min:"0"`
	// Bitrate is that of a lone HLS media playlist. With 0, it is the segments' mean.
	Bitrate origin.Rate `key:"nominal_bitrate" min:"1bps" max:"1Tbps"`
	// Codec is such as "avc", "hevc", "vp9" or "av1". With "", it is the one with most levels.
	Codec string `key:"codec"`
	// Audio and Init ask for the Video's tracks of those names. A file that lacks them is refused.
	Audio, Init bool
	// MayLackAudio and MayLackInit accept such a file, without the track.
	MayLackAudio, MayLackInit bool
	// Live, if set, overrides whether the video is to be played live. Length is then the event's, and not the file's.
	Live *bool
}

// A Manifest is a video, and how its file was understood.
type Manifest struct {
	Video *origin.Video
	// Format is "dash", "hls-master", "hls-media", "sabre", "ffprobe", "pensieve" or "sizes".
	Format string
	// Codec is the video's, as Options name it, or "" if the file does not say.
	Codec string
	// Live is whether it is a live stream's: a dynamic MPD, or a playlist that may still grow.
	Live bool
	// Publishing has its chunk and its target latency, where it gives them.
	Publishing origin.Live
	// SizesIncludeAudio is whether the file shows that the video's sizes count its audio too.
	SizesIncludeAudio bool
	// Levels says where each level's bytes are, and Audio those of Video.Audio.
	Levels []Media
	Audio  *Media

	Notes    []string // the conventions that were assumed
	Warnings []string

	lost []string // see Repackaging
}

// Media is a level or an audio track as it is stored.
type Media struct {
	Codecs   string // as in RFC 6381, or ""
	Init     File   // without a Path if there is none on disk
	Segments []File // nil unless all are on disk and play after Init
}

// A File is a range of bytes on disk.
type File struct {
	Path           string
	Offset, Length int64
}

// A reader holds what is known while one manifest is read.
type reader struct {
	*Manifest
	Options Options
	dir     string

	indexes     map[string]*index // of media files, by path
	entriesRead int               // of timelines and indexes, which periods and levels may share
	filesMissed int               // before the first find of each track
}

func (m *Manifest) notef(format string, args ...any) {
	m.Notes = appendOnce(m.Notes, fmt.Sprintf(format, args...))
}

func (m *Manifest) warnf(format string, args ...any) {
	m.Warnings = appendOnce(m.Warnings, fmt.Sprintf(format, args...))
}

func appendOnce(lines []string, line string) []string {
	const mostLines = 30
	switch {
	case len(lines) > mostLines || slices.Contains(lines, line):
		return lines
	case len(lines) == mostLines:
		return append(lines, "there are more, which are not shown")
	}
	return append(lines, line)
}

// Read reads a DASH MPD, an HLS playlist, Sabre's movie JSON, ffprobe's packets or
// sizes in a table or a matrix, and tells them apart by content. It also reads
// Pensieve's video_size_N files, given their folder or any one of them.
func Read(path string, options Options) (*Manifest, error) {
	if options.Codec != "" && CodecFamily(options.Codec) == "" {
		return nil, fmt.Errorf("catalog.codec is %q; %s", options.Codec, text.Suggest(options.Codec, CodecNames()))
	}
	m, err := readPath(path, options)
	if err != nil {
		return nil, err
	}
	return m, m.checkUsed(options)
}

func readPath(path string, options Options) (*Manifest, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return readPensieve(path, options)
	}
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	if pensieveName.MatchString(filepath.Base(path)) {
		return readPensieve(filepath.Dir(path), options)
	}
	return parse(data, filepath.Dir(path), options)
}

// checkUsed refuses options that were not needed, which must not seem to have had an effect.
func (m *Manifest) checkUsed(options Options) error {
	v := m.Video
	switch {
	case options.Segment > 0 && m.Format != "ffprobe" && v.SegmentDuration() != min(options.Segment, v.Length()):
		return fmt.Errorf("its segments last %v; remove catalog.segment", v.SegmentDuration())
	case options.Length > 0 && v.Length() != options.Length && !*cmp.Or(options.Live, &m.Live):
		return fmt.Errorf("it lasts %v; remove catalog.length, or shorten sessions with clients.watch", v.Length())
	case options.Period != nil && m.Format != "dash":
		return errors.New("only an MPD has periods; remove catalog.period")
	case options.Bitrate > 0 && v.Bitrate(0) != options.Bitrate:
		return errors.New("it gives its own bitrates; remove catalog.nominal_bitrate")
	case options.Codec != "" && m.Codec == "":
		return errors.New("it names no codec; remove catalog.codec")
	case options.Codec != "" && m.Codec != CodecFamily(options.Codec):
		return fmt.Errorf("catalog.codec is %q, but it has only %s", options.Codec, m.Codec)
	case options.Audio && !options.MayLackAudio && v.Audio == nil && m.SizesIncludeAudio:
		return errors.New("its audio is counted in the sizes of the video's segments already; remove catalog.audio")
	case options.Audio && !options.MayLackAudio && v.Audio == nil:
		return errors.New(`it lists no audio track; give catalog.audio as a rate, such as "128kbps", or remove it`)
	case options.Init && !options.MayLackInit && v.Init == nil:
		return errors.New("neither it nor media beside it give the size of an initialization segment; " +
			`give catalog.init as a size, such as "1kB", or remove it`)
	}
	return nil
}

var (
	hlsTag   = regexp.MustCompile(`(?m)^[ \t"]*#EXT(M3U|INF:|-X-STREAM-INF:)`)
	sabreKey = regexp.MustCompile(`"(segment_duration_ms|bitrates_kbps|segment_sizes_bits)"\s*:`)
)

// formatOf tells a format by the start of a file. It is "sizes" for any other.
func formatOf(data []byte) string {
	start := bytes.TrimSpace(data[:min(len(data), 1<<16)])
	switch {
	case bytes.HasPrefix(start, []byte("<")):
		return "dash"
	case bytes.HasPrefix(start, []byte("{")) && sabreKey.Match(start):
		return "sabre"
	case hlsTag.Match(start):
		return "hls"
	case isFFprobe(start):
		return "ffprobe"
	}
	return "sizes"
}

// Recognises reports whether a path seems to be for Read. start is the file's first
// bytes, or nil for a folder. Bare numbers are not recognised, since they may be anything.
func Recognises(path string, start []byte) bool {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return len(pensieveFiles(path)) > 0
	}
	_, err := findSizeTable(start)
	return formatOf(start) != "sizes" || err == nil || pensieveName.MatchString(filepath.Base(path))
}

func newReader(format, dir string, options Options) *reader {
	return &reader{Manifest: &Manifest{Format: format}, Options: options, dir: dir, indexes: map[string]*index{}}
}

func parse(data []byte, dir string, options Options) (*Manifest, error) {
	r := newReader(formatOf(data), dir, options)
	var err error
	switch r.Format {
	case "sabre":
		r.Video, err = parseSabre(data)
	case "dash":
		err = r.readMPD(data)
	case "hls":
		err = r.readHLS(data)
	case "ffprobe":
		err = r.readPackets(data)
	default:
		err = r.readSizes(data)
	}
	if err != nil {
		return nil, err
	}
	if r.Levels == nil {
		r.Levels = make([]Media, len(r.Video.Levels))
	}
	return r.Manifest, nil
}

func unrecognised(data []byte) error {
	return text.Unrecognised(data, "manifest", strings.Join([]string{
		"an MPD, an HLS playlist, Sabre's JSON, ffprobe's packets, a matrix of sizes,",
		`or a table of sizes under a header such as "segment,duration_s,360p,720p"`,
	}, " "))
}
