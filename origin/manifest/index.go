package manifest

import (
	"bytes"
	"errors"
	"io"
	"os"
	"time"

	"dashemu/internal/text"
)

// An index lists the segments of a media file that holds a whole level.
type index struct {
	header    int64  // the bytes that initialize a decoder
	timescale uint32 // of an MP4 file
	entries   []indexEntry
}

type indexEntry struct {
	byteRange
	start, duration time.Duration // on the media's own timeline
}

var errNoIndex = errors.New("the file has no segment index (MP4's sidx or WebM's Cues)")

// indexOf reads a media file's index, once however many periods use it.
func (r *reader) indexOf(file *File) (*index, error) {
	if known := r.indexes[file.Path]; known != nil {
		return known, nil
	}
	f, err := os.Open(file.Path)
	if err != nil {
		return nil, text.Cause(err)
	}
	defer func() { _ = f.Close() }()
	found, err := parseIndex(f)
	r.indexes[file.Path] = found
	return found, err
}

func parseIndex(file io.ReaderAt) (*index, error) {
	start := readAt(file, 0, 100)
	if err := text.CheckNotPointer(start); err != nil {
		return nil, err
	}
	parse := parseMP4Index
	if bytes.HasPrefix(start, []byte("\x1a\x45\xdf\xa3")) {
		parse = parseWebMIndex
	}
	found, err := parse(file)
	if err == nil && len(found.entries) == 0 {
		return nil, errNoIndex
	}
	return found, err
}

// readAt returns as much of a range as the file has.
func readAt(file io.ReaderAt, offset, length int64) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(file, offset, length))
	return data
}
