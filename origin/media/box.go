package media

import (
	"encoding/binary"
	"slices"
)

// These functions build the boxes of ISO/IEC 14496-12.

const boxHeaderSize = 8

func boxHeader(name string, size int) []byte { return append(u32(size), name...) }

func box(name string, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append(boxHeader(name, boxHeaderSize+len(body)), body...)
}

func fullBox(name string, version, flags int, parts ...[]byte) []byte {
	return box(name, u32(version<<24|flags), slices.Concat(parts...))
}

func u16(values ...int) []byte {
	var b []byte
	for _, v := range values {
		b = binary.BigEndian.AppendUint16(b, uint16(v))
	}
	return b
}

func u32(values ...int) []byte {
	b := make([]byte, 0, 4*len(values))
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(v))
	}
	return b
}

func zeros(n int) []byte { return make([]byte, n) }
