// Package manifest reads descriptions of real videos. It never uses the network.
package manifest

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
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

// Options supply what a file may lack.
type Options struct {
	Segment time.Duration `key:"segment" min:"10ms" max:"1h"`
	Length  time.Duration `key:"length" min:"10ms"`
	Period  *int          `key:"period" min:"0"`
	Bitrate origin.Rate   `key:"nominal_bitrate" min:"1bps" max:"1Tbps"`
}

// A Manifest is a video, and how its file was understood.
type Manifest struct {
	Video    *origin.Video
	Format   string
	Notes    []string // the conventions that were assumed
	Warnings []string
}

func (m *Manifest) notef(format string, args ...any) { addOnce(&m.Notes, fmt.Sprintf(format, args...)) }
func (m *Manifest) warnf(format string, args ...any) {
	addOnce(&m.Warnings, fmt.Sprintf(format, args...))
}

func addOnce(list *[]string, line string) {
	if !slices.Contains(*list, line) {
		*list = append(*list, line)
	}
}

// Read reads a DASH MPD, an HLS playlist, Sabre's movie JSON or a table of
// sizes, and tells them apart by content.
func Read(path string, options Options) (*Manifest, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	m, err := parse(data, filepath.Dir(path), options)
	if err != nil {
		return nil, err
	}
	// A key that was not needed must not seem to have had an effect.
	switch v := m.Video; {
	case options.Segment > 0 && v.SegmentDuration() != min(options.Segment, v.Length()):
		return nil, fmt.Errorf("its segments last %v; remove catalog.segment", v.SegmentDuration())
	case options.Length > 0 && v.Length() != options.Length:
		return nil, fmt.Errorf("it lasts %v; remove catalog.length, or shorten sessions with clients.watch", v.Length())
	case options.Period != nil && m.Format != "dash":
		return nil, errors.New("only an MPD has periods; remove catalog.period")
	case options.Bitrate > 0 && v.Bitrate(0) != options.Bitrate:
		return nil, errors.New("it gives its own bitrates; remove catalog.nominal_bitrate")
	}
	return m, nil
}

func formatOf(data []byte) string {
	switch data = bytes.TrimSpace(data); {
	case bytes.HasPrefix(data, []byte("{")):
		return "sabre"
	case bytes.HasPrefix(data, []byte("<")):
		return "dash"
	case bytes.HasPrefix(data, []byte("#EXTM3U")):
		return "hls"
	}
	return "sizes"
}

// Recognises reports whether the start of a file looks like a video's description.
func Recognises(start []byte) bool {
	_, err := text.FindTable(start, isSizeHead)
	return formatOf(start) != "sizes" || err == nil
}

func parse(data []byte, dir string, options Options) (*Manifest, error) {
	m := &Manifest{Format: formatOf(data)}
	var err error
	switch m.Format {
	case "sabre":
		m.Video, err = parseSabre(data)
	case "dash":
		err = m.readMPD(data, dir, options)
	case "hls":
		err = m.readHLS(data, dir, options)
	default:
		err = m.readSizes(data, options)
	}
	return m, err
}
