package manifest

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/mp4"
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

// parseMP4Index gathers the references to media from every sidx box of a file. There may
// be one box for all, one before each fragment, a chain of them or a tree.
func parseMP4Index(file io.ReaderAt) (*index, error) {
	const mostBoxes, largestIndex = 5 * maxSegments, 48 + 12*65535
	found := &index{}
	var stream uint32
	offset := int64(0)
	for range mostBoxes {
		var start [mp4.LongestHeader]byte
		n, _ := file.ReadAt(start[:], offset)
		header, ok := mp4.ParseHeader(start[:n])
		if !ok || !header.Valid() || header.Size > maxRange {
			break
		}
		kind, head, size := header.Type, header.Length, header.Size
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

// A sidx is a segment index box (ISO/IEC 14496-12, 8.16.3).
type sidx struct {
	stream, timescale     uint32
	earliest, firstOffset int64
	references            []sidxReference
}

type sidxReference struct{ Size, Duration int64 }

func parseSidx(body []byte) (box sidx, ok bool) {
	r := mp4.Fields{Rest: body}
	version, _ := r.VersionAndFlags()
	box.stream, box.timescale = uint32(r.Uint32()), uint32(r.Uint32())
	box.earliest, box.firstOffset = r.Wide(version), r.Wide(version)
	for count := r.Uint32() & 0xffff; count > 0 && !r.Overrun; count-- {
		box.references = append(box.references, sidxReference{r.Uint32(), r.Uint32()})
		r.Skip(4) // where its first key frame is
	}
	return box, !r.Overrun && box.timescale > 0 && box.firstOffset >= 0 && box.firstOffset < maxRange
}

// add takes the media of a box that ends at an offset. It returns where another index may begin.
func (x *index) add(box *sidx, end int64) (next int64) {
	const toIndex = 1 << 31
	seconds := func(ticks float64) time.Duration { return engine.Seconds(ticks / float64(box.timescale)) }
	offset, ticks := end+box.firstOffset, float64(box.earliest)
	next = end
	onlyMedia := true
	for _, reference := range box.references {
		size := reference.Size &^ toIndex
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
