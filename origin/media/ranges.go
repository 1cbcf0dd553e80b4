package media

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// A layout says where things lie in the one file of a level and a period. That holds an initialization segment, an
// index and the segments, of which the first two may be empty.
type layout struct {
	index  int64   // where the initialization segment ends
	starts []int64 // of each segment, and then the file's end
}

func (t *track) layout(p period, level int, ts bool) *layout {
	key := [3]any{p.number, level, ts}
	if known, ok := t.layouts.Load(key); ok {
		return known.(*layout)
	}
	l, offset := &layout{}, int64(0)
	if !ts {
		l.index = int64(t.header(p, level).Size)
		offset = l.index
	}
	if !ts && t.isIndexed(p) {
		offset += int64(len(t.segmentIndex(p, make([]int64, p.end-p.first+1))))
	}
	for index := p.first; index < p.end; index++ {
		l.starts = append(l.starts, offset)
		offset += t.segmentBytes(index, level, ts)
	}
	l.starts = append(l.starts, offset)
	t.layouts.Store(key, l)
	return l
}

// segmentBytes is a segment's size, which is the catalogue's unless the smallest media might not fit.
func (t *track) segmentBytes(index, level int, ts bool) int64 {
	size := wholeBytes(t.Size(index, level))
	switch roomy := 16_000 + 2000*t.Duration(index).Seconds(); {
	case float64(size) < roomy:
		size = t.segmentFile(index, level, ts).Size
	case ts:
		size -= size % packetSize
	}
	return int64(size)
}

func (t *track) isIndexed(p period) bool {
	return t.packaging.Indexed && p.end-p.first <= math.MaxUint16
}

// header returns the start of a file of ranges. The catalogue's initialization segment counts an index too, so where
// there is one, that takes its place.
func (t *track) header(p period, level int) File {
	if !t.isIndexed(p) {
		return t.initFile(p.first, level)
	}
	head := t.initSegment(level, 0)
	return File{Kind: Init, ContentType: t.contentType(), Head: head, Size: len(head)}
}

// segmentIndex is a sidx box (ISO/IEC 14496-12, 8.16.3).
func (t *track) segmentIndex(p period, starts []int64) []byte {
	const startsWithKeyFrame = 0x9 << 12
	first, _ := t.span(p.first)
	body := slices.Concat(u32(trackID, int(t.timescale())), binary.BigEndian.AppendUint64(nil, uint64(first)), zeros(8), u16(0, p.end-p.first))
	for i, end := range starts[1:] {
		_, duration := t.span(p.first + i)
		body = append(append(body, u32(int(end-starts[i]), int(duration))...), u16(startsWithKeyFrame, 0)...)
	}
	return fullBox("sidx", 1, 0, body)
}

// indexFile returns a file's index, which the catalogue counts as its initialization segment, after other bytes.
func (t *track) indexFile(p period, level int, before []byte) File {
	f := t.initFile(p.first, level)
	f.Head = slices.Concat(before, t.segmentIndex(p, t.layout(p, level, false).starts))
	f.Size = len(f.Head)
	return f
}

// rangeOf returns the segment, or whatever else, begins where a Range header does. Without one it returns the start
// of an indexed file, which video.js asks for whole and drops once it has that much.
func (t *track) rangeOf(p period, level int, ts bool, header string) (f File, ok bool) {
	if header == "" && !ts && t.isIndexed(p) {
		return t.indexFile(p, level, t.header(p, level).Head), true
	}
	var offset int64
	if _, err := fmt.Sscanf(header, "bytes=%d-", &offset); err != nil {
		return File{}, false
	}
	l := t.layout(p, level, ts)
	i, isSegment := slices.BinarySearch(l.starts[:p.end-p.first], offset)
	switch {
	case isSegment:
		f = t.segmentFile(p.first+i, level, ts)
	case offset == 0:
		f = t.header(p, level)
	case offset == l.index:
		f = t.indexFile(p, level, nil)
	default:
		return File{}, false
	}
	f.Offset, f.Total = offset, l.starts[len(l.starts)-1]
	return f, true
}
