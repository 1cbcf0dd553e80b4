// Package mp4 reads the boxes of ISO/IEC 14496-12.
package mp4

import (
	"encoding/binary"
	"iter"
)

// LongestHeader is the length of a box's header with a 64-bit size.
const LongestHeader = 16

// A Header begins a box. Size counts the header's own Length too.
type Header struct {
	Type         string
	Length, Size int64
}

// ParseHeader reads the header that data start with. It returns false if they are too short for it.
func ParseHeader(data []byte) (Header, bool) {
	r := Fields{Rest: data}
	h := Header{Length: 8, Size: r.Uint32()}
	if r.Skip(4); h.Size == 1 {
		h.Length, h.Size = LongestHeader, r.Uint64()
	}
	if r.Overrun {
		return Header{}, false
	}
	h.Type = string(data[4:8])
	return h, true
}

// Valid reports whether the box has an end. One of size 0, which lasts as long as its file, has none.
func (h Header) Valid() bool { return h.Size >= h.Length }

// Boxes yields the type and body of each box in data. A box that is cut short ends them, with the type "".
func Boxes(data []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for h, ok := ParseHeader(data); ok; h, ok = ParseHeader(data) {
			if !h.Valid() || h.Size > int64(len(data)) {
				yield("", nil)
				return
			}
			if !yield(h.Type, data[h.Length:h.Size]) {
				return
			}
			data = data[h.Size:]
		}
	}
}

// Find returns the bodies of the boxes at a path of nested types.
func Find(data []byte, path ...string) (found [][]byte) {
	if len(path) == 0 {
		return [][]byte{data}
	}
	for kind, body := range Boxes(data) {
		if kind == path[0] {
			found = append(found, Find(body, path[1:]...)...)
		}
	}
	return found
}

// Fields reads a box's big-endian fields. Past the end it gives zeros, and notes the overrun.
type Fields struct {
	Rest    []byte
	Overrun bool
}

// Skip passes over n bytes.
func (r *Fields) Skip(n int) {
	if n < 0 || n > len(r.Rest) {
		r.Overrun, n = true, len(r.Rest)
	}
	r.Rest = r.Rest[n:]
}

// Uint32 reads four bytes.
func (r *Fields) Uint32() int64 {
	var field [4]byte
	copy(field[:], r.Rest)
	r.Skip(len(field))
	return int64(binary.BigEndian.Uint32(field[:]))
}

// Uint64 reads eight bytes. The highest values wrap around, as encoders intend for negative times.
func (r *Fields) Uint64() int64 { return r.Uint32()<<32 | r.Uint32() }

// VersionAndFlags reads the start of a full box.
func (r *Fields) VersionAndFlags() (version int, flags uint) {
	field := r.Uint32()
	return int(field >> 24), uint(field & 0xffffff)
}

// Wide reads a time or an offset, which has 32 bits in version 0 of a box and 64 in later ones.
func (r *Fields) Wide(version int) int64 {
	if version == 0 {
		return r.Uint32()
	}
	return r.Uint64()
}

// Timescale reads the ticks per second from an mdhd box.
func (r *Fields) Timescale() int64 {
	version, _ := r.VersionAndFlags()
	r.Skip(8 << min(version, 1)) // the times of creation and modification
	return r.Uint32()
}

// DecodeTime reads the time of a fragment's first sample, in ticks, from a tfdt box.
func (r *Fields) DecodeTime() int64 {
	version, _ := r.VersionAndFlags()
	return r.Wide(version)
}
