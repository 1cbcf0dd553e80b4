package media

import (
	"bytes"
	"encoding/binary"
	"image/color"
	"math"
	"slices"
)

// The flags of the tfhd box.
const (
	hasDefaultDuration = 0x8
	hasDefaultSize     = 0x10
	hasDefaultFlags    = 0x20
	baseIsMoof         = 0x20000
)

// The flags of the trun box.
const (
	hasDataOffset       = 0x1
	hasFirstSampleFlags = 0x4
	hasDurations        = 0x100
	hasSizes            = 0x200
)

// The flags of a sample.
const (
	syncSample      = 0x02000000
	dependentSample = 0x01010000
)

// A fragment is the content of a media segment.
type fragment struct {
	index     int
	start     int64 // in ticks
	samples   int
	tfhdFlags int
	defaults  []int // the fields that tfhdFlags announce
	trunFlags int
	table     []int // the fields that trunFlags announce
	data      []byte
}

// encode returns the moof and mdat boxes, with slack unused bytes after the samples.
func (f fragment) encode(slack int) []byte {
	moof := func(dataOffset int) []byte {
		return box("moof",
			fullBox("mfhd", 0, 0, u32(f.index+1)),
			box("traf",
				fullBox("tfhd", 0, baseIsMoof|f.tfhdFlags, u32(trackID), u32(f.defaults...)),
				fullBox("tfdt", 1, 0, binary.BigEndian.AppendUint64(nil, uint64(f.start))),
				fullBox("trun", 0, hasDataOffset|f.trunFlags, u32(f.samples, dataOffset), u32(f.table...))))
	}
	return slices.Concat(moof(len(moof(0))+boxHeaderSize), box("mdat", f.data, zeros(slack)))
}

func (t *track) audioFragment(index int) fragment {
	start, duration := t.span(index)
	frame := silentFrame()
	frames := int((duration + samplesPerFrame - 1) / samplesPerFrame)
	f := fragment{
		index:     index,
		start:     start,
		samples:   frames,
		tfhdFlags: hasDefaultDuration | hasDefaultSize | hasDefaultFlags,
		defaults:  []int{samplesPerFrame, len(frame), syncSample},
		data:      bytes.Repeat(frame, frames),
	}
	if rest := int(duration % samplesPerFrame); rest > 0 {
		f.trunFlags = hasDurations
		f.table = append(slices.Repeat([]int{samplesPerFrame}, frames-1), rest)
	}
	return f
}

// videoFragment fits a segment's pictures into size bytes. If it must, it gives up their colour, and then halves
// the frame rate until one frame is left.
func (t *track) videoFragment(index, level, size int) fragment {
	frames := max(int(math.Round(t.Duration(index).Seconds()*t.frameRate())), 1)
	c := Color(index, level, len(t.Levels))
	f := t.pictures(index, level, frames, &c)
	for ; frames > 0 && len(f.encode(0)) > size; frames /= 2 {
		f = t.pictures(index, level, frames, nil)
	}
	return f
}

// pictures spreads a key frame and its repeats evenly over a segment.
func (t *track) pictures(index, level, frames int, c *color.YCbCr) fragment {
	start, duration := t.span(index)
	f := fragment{
		index:     index,
		start:     start,
		samples:   frames,
		tfhdFlags: hasDefaultFlags,
		defaults:  []int{dependentSample},
		trunFlags: hasFirstSampleFlags | hasDurations | hasSizes,
		table:     []int{syncSample},
	}
	offset := func(frame int) int64 { return duration * int64(frame) / int64(frames) }
	for i := range frames {
		var frame []byte
		if i == 0 {
			frame = keyFrame(Picture(level), index, c)
		} else {
			frame = repeatedFrame(Picture(level), i)
		}
		f.table = append(f.table, int(offset(i+1)-offset(i)), len(frame))
		f.data = append(f.data, frame...)
	}
	return f
}
