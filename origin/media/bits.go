package media

import "math/bits"

// A bitWriter packs the syntax elements of H.264 and AAC, most significant bit first.
type bitWriter struct {
	bytes  []byte
	unused int // bits in the last byte
}

// fixed writes a value in n bits.
func (w *bitWriter) fixed(n, value int) {
	for i := n - 1; i >= 0; i-- {
		if w.unused == 0 {
			w.bytes, w.unused = append(w.bytes, 0), 8
		}
		w.unused--
		w.bytes[len(w.bytes)-1] |= byte(value>>i&1) << w.unused
	}
}

// golomb writes an unsigned Exp-Golomb code. The signed code for 0 is the same as the unsigned one.
func (w *bitWriter) golomb(value int) { w.fixed(2*bits.Len(uint(value+1))-1, value+1) }

// align fills the last byte with zeros.
func (w *bitWriter) align() { w.unused = 0 }
