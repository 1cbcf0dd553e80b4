package media

import (
	"slices"
	"strings"

	"dashemu/origin"
)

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
