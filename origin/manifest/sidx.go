package manifest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/origin"
)

var errNoIndex = errors.New("the file has no flat MP4 segment index (sidx)")

// readIndex sets a rung's segments from the sidx box of an MP4 file.
func readIndex(file string, r *rung) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return parseIndex(f, r)
}

func parseIndex(file io.ReaderAt, r *rung) error {
	const mostBoxes, largestIndex = 100, 40 + 12*65535
	offset := int64(0)
	for range mostBoxes {
		var head [8]byte
		if _, err := file.ReadAt(head[:], offset); err != nil {
			break
		}
		size := int64(binary.BigEndian.Uint32(head[:]))
		if size < 8 || string(head[4:]) == "mdat" {
			break
		}
		if string(head[4:]) == "sidx" && size <= largestIndex {
			body, _ := io.ReadAll(io.NewSectionReader(file, offset+8, size-8))
			return parseSidx(body, r)
		}
		offset += size
	}
	return errNoIndex
}

// parseSidx follows ISO/IEC 14496-12, 8.16.3.
func parseSidx(body []byte, r *rung) error {
	fixed := 24
	if len(body) > 0 && body[0] > 0 { // version 1 has 64-bit times
		fixed = 32
	}
	if len(body) < fixed {
		return errNoIndex
	}
	timescale := binary.BigEndian.Uint32(body[8:])
	references := make([]struct{ Size, Duration, _ uint32 }, binary.BigEndian.Uint16(body[fixed-2:]))
	if binary.Read(bytes.NewReader(body[fixed:]), binary.BigEndian, references) != nil || timescale == 0 || len(references) == 0 {
		return errNoIndex
	}
	for _, reference := range references {
		if reference.Size>>31 == 1 { // it points to another index
			r.durations, r.sizes = nil, nil
			return errNoIndex
		}
		r.durations = append(r.durations, engine.Seconds(float64(reference.Duration)/float64(timescale)))
		r.sizes = append(r.sizes, origin.Size(reference.Size)*units.Byte)
	}
	return nil
}
