package manifest

import (
	"encoding/binary"
	"io"
	"iter"
	"math"
	"math/bits"

	"dashemu/engine"
)

// The IDs of Matroska's elements (RFC 9559).
const (
	idSegment         = 0x18538067
	idInfo            = 0x1549a966
	idTimestampScale  = 0x2ad7b1
	idDuration        = 0x4489
	idCues            = 0x1c53bb6b
	idCuePoint        = 0xbb
	idCueTime         = 0xb3
	idCuePositions    = 0xb7
	idClusterPosition = 0xf1
)

// An ebmlElement begins at start, and its content lies from body to end.
type ebmlElement struct {
	id               uint64
	start, body, end int64
}

type ebmlFile struct{ io.ReaderAt }

// children yields the elements in another's content, up to the first that is damaged.
func (f ebmlFile) children(parent ebmlElement) iter.Seq[ebmlElement] {
	return func(yield func(ebmlElement) bool) {
		for offset := parent.body; offset < parent.end; {
			var head [16]byte
			n, _ := f.ReadAt(head[:], offset)
			idBytes := bits.LeadingZeros8(head[0]) + 1
			if idBytes > 4 {
				return
			}
			sizeBytes := bits.LeadingZeros8(head[idBytes]) + 1
			if sizeBytes > 8 || idBytes+sizeBytes > n {
				return
			}
			size := bigEndian(head[idBytes:idBytes+sizeBytes]) &^ (1 << (7 * sizeBytes))
			e := ebmlElement{id: bigEndian(head[:idBytes]), start: offset, body: offset + int64(idBytes+sizeBytes)}
			e.end = min(e.body+int64(size), parent.end)
			if e.body > e.end || !yield(e) {
				return
			}
			offset = e.end
		}
	}
}

// child returns the first element with an ID in another's content, or an empty one.
func (f ebmlFile) child(parent ebmlElement, id uint64) ebmlElement {
	for e := range f.children(parent) {
		if e.id == id {
			return e
		}
	}
	return ebmlElement{}
}

func (f ebmlFile) content(e ebmlElement) []byte { return readAt(f, e.body, min(e.end-e.body, 8)) }

func (f ebmlFile) float(e ebmlElement) float64 {
	data := f.content(e)
	if len(data) == 4 {
		return float64(math.Float32frombits(binary.BigEndian.Uint32(data)))
	}
	return math.Float64frombits(bigEndian(data))
}

func bigEndian(data []byte) (value uint64) {
	for _, b := range data {
		value = value<<8 | uint64(b)
	}
	return value
}

// parseWebMIndex makes a segment of the clusters from each cue point to the next.
func parseWebMIndex(file io.ReaderAt) (*index, error) {
	f := ebmlFile{file}
	whole := f.child(ebmlElement{end: maxRange}, idSegment)
	info := f.child(whole, idInfo)
	tick := float64(bigEndian(f.content(f.child(info, idTimestampScale)))) / 1e9
	if tick == 0 {
		tick = 1e-3
	}
	cues := f.child(whole, idCues)
	found := &index{}
	for point := range f.children(cues) {
		position := bigEndian(f.content(f.child(f.child(point, idCuePositions), idClusterPosition)))
		entry := indexEntry{start: signedSeconds(tick * float64(bigEndian(f.content(f.child(point, idCueTime)))))}
		entry.offset = whole.body + int64(min(position, maxRange))
		last := len(found.entries) - 1
		if point.id == idCuePoint && (last < 0 || entry.offset > found.entries[last].offset) {
			found.entries = append(found.entries, entry)
		}
		if len(found.entries) > maxSegments {
			return nil, errTooLong
		}
	}
	length := tick * f.float(f.child(info, idDuration))
	if len(found.entries) == 0 || !(length > 0) {
		return nil, errNoIndex
	}
	found.header = min(found.entries[0].offset, cues.start)
	next := indexEntry{byteRange: byteRange{offset: whole.end}, start: engine.Seconds(length)}
	if cues.start > found.entries[0].offset {
		next.offset = cues.start
	}
	for i := len(found.entries) - 1; i >= 0; i-- {
		entry := &found.entries[i]
		entry.length, entry.duration = next.offset-entry.offset, next.start-entry.start
		if entry.length <= 0 || entry.duration <= 0 {
			return nil, errNoIndex
		}
		next = *entry
	}
	return found, nil
}
