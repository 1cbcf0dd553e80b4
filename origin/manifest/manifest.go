// Package manifest reads descriptions of real videos.
package manifest

import (
	"bytes"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

const (
	maxFile     = 200 * units.MB
	maxLevels   = 100
	maxSegments = 1_000_000
)

// Options supply what a file may lack.
type Options struct {
	// Segment is the segments' duration, for a table of sizes that has none.
	Segment time.Duration
}

// A Manifest is a video, and how its file was understood.
type Manifest struct {
	Video    *origin.Video
	Format   string
	Notes    []string // the conventions that were assumed
	Warnings []string
}

// Read reads a video, and recognises the format by the file's content.
func Read(path string, options Options) (*Manifest, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		video, err := parseSabre(data)
		return &Manifest{Video: video, Format: "sabre"}, err
	}
	return parseSizes(data, options)
}
