package manifest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"slices"
	"time"

	"dashemu/engine"
)

// parseMP4Index gathers the references to media from every sidx box of a file. There may
// be one box for all, one before each fragment, a chain of them or a tree.
func parseMP4Index(file io.ReaderAt) (*index, error) {
	const mostBoxes, largestIndex = 5 * maxSegments, 48 + 12*65535
	found := &index{}
	var stream uint32
	offset := int64(0)
	for range mostBoxes {
		kind, head, size := boxAt(file, offset)
		if size == 0 {
			break
		}
		if kind == "moov" {
			found.header = offset + size
		}
		next := offset + size
		if kind == "sidx" && size <= largestIndex {
			box, ok := parseSidx(readAt(file, offset+head, size-head))
			if !ok {
				return nil, errNoIndex
			}
			if found.timescale == 0 {
				found.timescale, stream = box.timescale, box.stream
			}
			if box.stream == stream {
				next = found.add(&box, next)
			}
		}
		if len(found.entries) > maxSegments {
			return nil, errTooLong
		}
		offset = next
	}
	slices.SortStableFunc(found.entries, func(a, b indexEntry) int { return cmp.Compare(a.offset, b.offset) })
	return found, nil
}

// boxAt returns a box's type and the sizes of its head and of all of it. That is 0 where no box with an end begins.
func boxAt(file io.ReaderAt, offset int64) (kind string, head, size int64) {
	var data [16]byte
	n, _ := file.ReadAt(data[:], offset)
	head, size = 8, int64(binary.BigEndian.Uint32(data[:]))
	if size == 1 {
		head, size = 16, int64(binary.BigEndian.Uint64(data[8:]))
	}
	if int64(n) < head || size < head || size > maxRange {
		return "", 0, 0
	}
	return string(data[4:8]), head, size
}

// A sidx is a segment index box (ISO/IEC 14496-12, 8.16.3).
type sidx struct {
	stream, timescale     uint32
	earliest, firstOffset uint64
	references            []struct{ Size, Duration, _ uint32 }
}

func parseSidx(body []byte) (box sidx, ok bool) {
	fixed := 24
	if len(body) > 0 && body[0] > 0 { // version 1 has 64-bit times
		fixed = 32
	}
	if len(body) < fixed {
		return box, false
	}
	number := binary.BigEndian
	box.stream, box.timescale = number.Uint32(body[4:]), number.Uint32(body[8:])
	box.earliest, box.firstOffset = uint64(number.Uint32(body[12:])), uint64(number.Uint32(body[16:]))
	if fixed == 32 {
		box.earliest, box.firstOffset = number.Uint64(body[12:]), number.Uint64(body[20:])
	}
	count := int(number.Uint16(body[fixed-2:]))
	if len(body) < fixed+12*count {
		return box, false
	}
	box.references = make([]struct{ Size, Duration, _ uint32 }, count)
	err := binary.Read(bytes.NewReader(body[fixed:]), number, box.references)
	return box, err == nil && box.timescale > 0 && box.firstOffset < maxRange
}

// add takes the media of a box that ends at an offset. It returns where another index may begin.
func (x *index) add(box *sidx, end int64) (next int64) {
	const toIndex = 1 << 31
	seconds := func(ticks float64) time.Duration { return engine.Seconds(ticks / float64(box.timescale)) }
	offset, ticks := end+int64(box.firstOffset), float64(int64(box.earliest)) // a negative time wraps around
	next = end
	onlyMedia := true
	for _, reference := range box.references {
		size := int64(reference.Size &^ toIndex)
		if reference.Size&toIndex != 0 {
			onlyMedia = false
		} else if size > 0 && reference.Duration > 0 {
			entry := indexEntry{byteRange: byteRange{offset, size}, duration: seconds(float64(reference.Duration))}
			entry.start = signedSeconds(ticks / float64(box.timescale))
			x.entries = append(x.entries, entry)
		}
		offset += size
		ticks += float64(reference.Duration)
		if onlyMedia {
			next = offset
		}
	}
	return next
}
