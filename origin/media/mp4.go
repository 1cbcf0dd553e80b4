package media

import (
	"bytes"
	"encoding/binary"
	"image/color"
	"slices"
	"strings"

	"dashemu/origin"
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

const (
	trackID    = 1
	fixedOne   = 1 << 16 // 1 in 16.16 fixed point
	fullVolume = 1 << 8
)

// initSegment describes a track that has no samples of its own. slack lengthens the handler's name.
func (t *track) initSegment(level, slack int) []byte {
	const enabledInMovie, undeterminedLanguage, selfContained = 3, 0x55c4, 1
	var (
		picture                  origin.Resolution
		volume                   int
		handler                  string
		mediaHeader, sampleEntry []byte
	)
	if t.audio {
		handler, volume = "soun", fullVolume
		mediaHeader = fullBox("smhd", 0, 0, zeros(4))
		sampleEntry = audioSampleEntry()
	} else {
		handler, picture = "vide", Picture(level)
		mediaHeader = fullBox("vmhd", 0, 1, zeros(8))
		sampleEntry = videoSampleEntry(picture)
	}
	identity := u32(fixedOne, 0, 0, 0, fixedOne, 0, 0, 0, 1<<30)
	times := u32(0, 0, int(t.timescale()), 0) // creation, modification, timescale, duration
	movieHeader := fullBox("mvhd", 0, 0,
		times, u32(fixedOne), u16(fullVolume), zeros(10), identity, zeros(24), u32(trackID+1))
	trackHeader := fullBox("tkhd", 0, enabledInMovie,
		u32(0, 0, trackID), zeros(20), u16(volume, 0), identity, u32(picture.Width*fixedOne, picture.Height*fixedOne))
	sampleTable := box("stbl",
		fullBox("stsd", 0, 0, u32(1), sampleEntry),
		fullBox("stts", 0, 0, u32(0)),
		fullBox("stsc", 0, 0, u32(0)),
		fullBox("stsz", 0, 0, u32(0, 0)),
		fullBox("stco", 0, 0, u32(0)))
	dataInformation := box("dinf", fullBox("dref", 0, 0, u32(1), fullBox("url ", 0, selfContained)))
	media := box("mdia",
		fullBox("mdhd", 0, 0, times, u16(undeterminedLanguage, 0)),
		fullBox("hdlr", 0, 0, zeros(4), []byte(handler), zeros(12), []byte("emu"+strings.Repeat(" ", slack)), zeros(1)),
		box("minf", mediaHeader, dataInformation, sampleTable))
	fragmentDefaults := box("mvex", fullBox("trex", 0, 0, u32(trackID, 1, 0, 0, 0)))
	return slices.Concat(
		box("ftyp", []byte("iso6"), u32(0), []byte("iso6mp41")),
		box("moov", movieHeader, box("trak", trackHeader, media), fragmentDefaults))
}

// videoSampleEntry follows ISO/IEC 14496-15.
func videoSampleEntry(r origin.Resolution) []byte {
	const dotsPerInch, depth, fourByteLengths, oneSPS = 72 * fixedOne, 24, 0xff, 0xe1
	sps, pps := sequenceParameterSet(r), pictureParameterSet()
	configuration := box("avcC",
		[]byte{1, profileIDC, constraintFlags, levelIDC, fourByteLengths},
		[]byte{oneSPS}, u16(len(sps)), sps,
		[]byte{1}, u16(len(pps)), pps)
	return box("avc1",
		zeros(6), u16(1), zeros(16), u16(r.Width, r.Height), u32(dotsPerInch, dotsPerInch, 0), u16(1), zeros(32),
		u16(depth, 0xffff), configuration)
}

// audioSampleEntry follows ISO/IEC 14496-14.
func audioSampleEntry() []byte {
	const (
		streamTag, decoderTag, codecTag, syncLayerTag = 3, 4, 5, 6
		mpeg4Audio, audioStream                       = 0x40, 0x15
		channels, sampleBits                          = 1, 16
	)
	decoder := descriptor(decoderTag,
		[]byte{mpeg4Audio, audioStream}, zeros(11), descriptor(codecTag, audioSpecificConfig()))
	stream := descriptor(streamTag, zeros(3), decoder, descriptor(syncLayerTag, []byte{2}))
	return box("mp4a",
		zeros(6), u16(1), zeros(8), u16(channels, sampleBits), zeros(4), u16(sampleRate, 0),
		fullBox("esds", 0, 0, stream))
}

// descriptor builds an MPEG-4 descriptor of under 128 bytes.
func descriptor(tag byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append([]byte{tag, byte(len(body))}, body...)
}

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

// fragment returns a segment's samples, which fit into size bytes of MP4 if they can.
func (t *track) fragment(index, level, size int) fragment {
	if t.audio {
		return t.audioFragment(index)
	}
	return t.videoFragment(index, level, func(f fragment) bool { return len(f.encode(0)) <= size })
}

func (t *track) audioFragment(index int) fragment {
	start, duration := t.span(index)
	frame := silentFrame()
	frames := t.samples(index)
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

// videoFragment makes a segment's pictures fit. If it must, it gives up their colour, and then halves
// the frame rate until one frame is left.
func (t *track) videoFragment(index, level int, fits func(fragment) bool) fragment {
	frames := t.samples(index)
	c := Color(index, level, len(t.Levels))
	f := t.pictures(index, level, frames, &c)
	for ; frames > 0 && !fits(f); frames /= 2 {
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
