package media

import (
	"bytes"
	"encoding/binary"
	"image/color"
	"math/bits"

	"dashemu/origin"
)

// The pictures are H.264 (ITU-T H.264, section 7.3) in the Constrained Baseline profile, at level 4.
const (
	videoCodec      = "avc1.42c028"
	profileIDC      = 0x42
	constraintFlags = 0xc0
	levelIDC        = 0x28
	frameNumBits    = 4
	macroblockSide  = 16
)

// The first byte of a NAL unit: nal_ref_idc and nal_unit_type.
const (
	nalSlice = 2<<5 | 1
	nalIDR   = 3<<5 | 5
	nalSPS   = 3<<5 | 7
	nalPPS   = 3<<5 | 8
)

// Picture is the size at which a level is really coded, whatever the manifests declare. It is small, so that
// decoding costs little, and differs from level to level up to 1080p, so that it tells which one is on the screen.
func Picture(level int) origin.Resolution {
	scale := min(level+2, 60)
	return origin.Resolution{Width: 32 * scale, Height: 18 * scale}
}

// Color is the colour of a segment's pictures. Its hue runs from red at the lowest level to green at the highest,
// and every other segment is darker, so that a viewer sees the video advance.
func Color(index, level, levels int) color.YCbCr {
	green := uint8(40 + 160*level/max(levels-1, 1))
	y, cb, cr := color.RGBToYCbCr(240-green, green, 70)
	return color.YCbCr{Y: y - uint8(index%2*16), Cb: cb, Cr: cr}
}

func macroblocks(r origin.Resolution) (columns, rows int) {
	return (r.Width + macroblockSide - 1) / macroblockSide, (r.Height + macroblockSide - 1) / macroblockSide
}

func sequenceParameterSet(r origin.Resolution) []byte {
	columns, rows := macroblocks(r)
	var w bitWriter
	w.fixed(8, profileIDC)
	w.fixed(8, constraintFlags)
	w.fixed(8, levelIDC)
	w.golomb(0)                // seq_parameter_set_id
	w.golomb(frameNumBits - 4) // log2_max_frame_num_minus4
	w.golomb(2)                // pic_order_cnt_type: frames are shown in the order of decoding
	w.golomb(1)                // max_num_ref_frames
	w.fixed(1, 0)              // gaps_in_frame_num_value_allowed_flag
	w.golomb(columns - 1)
	w.golomb(rows - 1)
	w.fixed(3, 0b111) // frame_mbs_only_flag, direct_8x8_inference_flag, frame_cropping_flag
	w.golomb(0)       // the crops at the left, right, top and bottom, in pairs of pixels
	w.golomb((columns*macroblockSide - r.Width) / 2)
	w.golomb(0)
	w.golomb((rows*macroblockSide - r.Height) / 2)
	w.fixed(1, 0) // vui_parameters_present_flag
	return w.nalUnit(nalSPS)
}

func pictureParameterSet() []byte {
	var w bitWriter
	w.golomb(0)   // pic_parameter_set_id
	w.golomb(0)   // seq_parameter_set_id
	w.fixed(2, 0) // entropy_coding_mode_flag: CAVLC; bottom_field_pic_order_in_frame_present_flag
	w.golomb(0)   // num_slice_groups_minus1
	w.golomb(0)   // num_ref_idx_l0_default_active_minus1
	w.golomb(0)   // num_ref_idx_l1_default_active_minus1
	w.fixed(3, 0) // no weighted prediction
	w.golomb(0)   // pic_init_qp_minus26
	w.golomb(0)   // pic_init_qs_minus26
	w.golomb(0)   // chroma_qp_index_offset
	w.fixed(3, 0) // no deblocking control, constrained intra prediction or redundant pictures
	return w.nalUnit(nalPPS)
}

// keyFrame codes a flat picture. The first macroblock spells out the colour, and each of the others predicts it
// from its neighbours. With no colour, which saves 384 bytes, the first is predicted too, as grey.
func keyFrame(r origin.Resolution, index int, c *color.YCbCr) []byte {
	const sliceTypeI, intra16x16DC, intraPCM = 7, 3, 25
	var w bitWriter
	w.sliceHeader(sliceTypeI, 0)
	w.golomb(index % 2) // idr_pic_id, which must differ between two key frames in a row
	w.fixed(2, 0)       // no_output_of_prior_pics_flag, long_term_reference_flag
	w.golomb(0)         // slice_qp_delta
	columns, rows := macroblocks(r)
	for i := range columns * rows {
		if i == 0 && c != nil {
			w.golomb(intraPCM)
			w.align()
			w.bytes = append(w.bytes, bytes.Repeat([]byte{c.Y}, 256)...)
			w.bytes = append(w.bytes, bytes.Repeat([]byte{c.Cb}, 64)...)
			w.bytes = append(w.bytes, bytes.Repeat([]byte{c.Cr}, 64)...)
			continue
		}
		w.golomb(intra16x16DC)
		w.golomb(0) // intra_chroma_pred_mode: DC
		w.golomb(0) // mb_qp_delta
		// The coeff_token for no coefficients comes from another table beside a PCM macroblock (table 9-5).
		if c != nil && (i == 1 || i == columns) {
			w.fixed(6, 0b000011)
		} else {
			w.fixed(1, 1)
		}
	}
	return withLength(w.nalUnit(nalIDR))
}

// repeatedFrame codes a copy of the frame before, by skipping every macroblock. number counts from the key frame.
func repeatedFrame(r origin.Resolution, number int) []byte {
	const sliceTypeP = 5
	var w bitWriter
	w.sliceHeader(sliceTypeP, number)
	w.fixed(3, 0) // no change to the number, order or marking of reference frames
	w.golomb(0)   // slice_qp_delta
	columns, rows := macroblocks(r)
	w.golomb(columns * rows) // mb_skip_run
	return withLength(w.nalUnit(nalSlice))
}

// sliceHeader writes the part of the header that all slices share.
func (w *bitWriter) sliceHeader(sliceType, frameNumber int) {
	w.golomb(0) // first_mb_in_slice
	w.golomb(sliceType)
	w.golomb(0) // pic_parameter_set_id
	w.fixed(frameNumBits, frameNumber%(1<<frameNumBits))
}

// nalUnit ends the payload, and escapes whatever in it would look like a start code.
func (w *bitWriter) nalUnit(header byte) []byte {
	w.fixed(1, 1) // rbsp_stop_one_bit
	unit := append(make([]byte, 0, len(w.bytes)+1), header)
	for _, b := range w.bytes {
		if b <= 3 && bytes.HasSuffix(unit, []byte{0, 0}) {
			unit = append(unit, 3)
		}
		unit = append(unit, b)
	}
	return unit
}

func withLength(unit []byte) []byte {
	return append(binary.BigEndian.AppendUint32(make([]byte, 0, 4+len(unit)), uint32(len(unit))), unit...)
}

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
