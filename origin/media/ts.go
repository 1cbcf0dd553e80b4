package media

import (
	"bytes"
	"hash/crc32"
	"math/bits"
	"slices"
)

// These functions write an MPEG transport stream (ISO/IEC 13818-1) of one program.

const (
	packetSize = 188
	syncByte   = 0x47
	tsClock    = 90000
)

// The numbers of the packets that carry each stream.
const (
	associationPID = 0
	videoPID       = 0x100
	audioPID       = 0x101
	programPID     = 0x1000
	nullPID        = 0x1fff
)

// transportStream returns a segment, which null packets pad to the last whole one within a size.
func (t *track) transportStream(index, level, size int) []byte {
	var w tsWriter
	sound := t
	if t.packaging.MuxedAudio {
		sound = &track{Video: t.Video, audio: true}
	}
	write := func(pictures *fragment) {
		w = tsWriter{}
		w.tables(pictures != nil, sound.audio)
		if pictures != nil {
			w.pictures(pictures, level)
		}
		if sound.audio {
			w.sound(sound.audioFragment(index))
		}
	}
	if t.audio {
		write(nil)
	} else {
		write(new(t.videoFragment(index, level, func(f fragment) bool {
			write(&f)
			return len(w.bytes) <= size
		})))
	}
	null := slices.Concat([]byte{syncByte}, u16(nullPID), []byte{0x10}, bytes.Repeat([]byte{0xff}, packetSize-4))
	return append(w.bytes, bytes.Repeat(null, max(0, size-len(w.bytes))/packetSize)...)
}

type tsWriter struct {
	bytes    []byte
	clockPID int // whose packets carry the program's clock
	sent     map[int]int
}

// tables writes the program association table, and the map of the program's streams.
func (w *tsWriter) tables(video, audio bool) {
	const reserved, noDescriptors, h264, aac = 0xe000, 0xf000, 0x1b, 0x0f
	var streams []byte
	w.clockPID, w.sent = audioPID, map[int]int{}
	if video {
		w.clockPID, streams = videoPID, append([]byte{h264}, u16(reserved|videoPID, noDescriptors)...)
	}
	if audio {
		streams = slices.Concat(streams, []byte{aac}, u16(reserved|audioPID, noDescriptors))
	}
	w.section(associationPID, 0, u16(1, reserved|programPID))
	w.section(programPID, 2, append(u16(reserved|w.clockPID, noDescriptors), streams...))
}

func (w *tsWriter) section(pid int, table byte, body []byte) {
	const longForm, current = 0xb000, 0xc1
	section := slices.Concat([]byte{table}, u16(longForm|(len(body)+9), 1), []byte{current, 0, 0}, body)
	// MPEG's checksum is that of IEEE 802.3 with every bit's order reversed, and no inversion at the end.
	mirrored := make([]byte, len(section))
	for i, b := range section {
		mirrored[i] = bits.Reverse8(b)
	}
	w.packets(pid, slices.Concat([]byte{0}, section, u32(int(bits.Reverse32(^crc32.ChecksumIEEE(mirrored))))), 0)
}

// pictures writes each frame in the byte stream format of H.264's annex B.
func (w *tsWriter) pictures(f *fragment, level int) {
	const videoStream, lengthSize = 0xe0, 4
	start, delimiter := []byte{0, 0, 0, 1}, []byte{9, 0xf0}
	parameters := slices.Concat(start, sequenceParameterSet(Picture(level)), start, pictureParameterSet())
	at, data := f.start, f.data
	for sample := range slices.Chunk(f.table[1:], 2) { // each has its duration and its size
		w.elementary(videoPID, videoStream, at, slices.Concat(start, delimiter, parameters, start, data[lengthSize:sample[1]]))
		at, data, parameters = at+int64(sample[0]), data[sample[1]:], nil
	}
}

// sound writes the frames with the headers of ADTS (ISO/IEC 13818-7), many at a time.
func (w *tsWriter) sound(f fragment) {
	const audioStream, headerSize, framesAtOnce = 0xc0, 7, 50
	frame := silentFrame()
	var header bitWriter
	header.fixed(16, 0xfff1)                // the sync word, MPEG-4, and no checksum
	header.fixed(14, 0b01_0011_0_001_0000)  // low complexity, 48 kHz, one channel
	header.fixed(13, headerSize+len(frame)) // frame_length
	header.fixed(13, 0x7ff<<2)              // a variable bitrate, and one block
	frame = append(header.bytes, frame...)
	for first := 0; first < f.samples; first += framesAtOnce {
		at := (f.start + int64(first*samplesPerFrame)) * tsClock / sampleRate
		w.elementary(audioPID, audioStream, at, bytes.Repeat(frame, min(framesAtOnce, f.samples-first)))
	}
}

// elementary writes a PES packet with a presentation time stamp.
func (w *tsWriter) elementary(pid int, stream byte, at int64, data []byte) {
	const marker, hasStamp, stampSize = 0x80, 0x80, 5
	stamp := append([]byte{0x21 | byte(at>>30&7)<<1}, u16(int(at>>15&0x7fff)<<1|1, int(at&0x7fff)<<1|1)...)
	w.packets(pid, slices.Concat([]byte{0, 0, 1, stream}, u16(3+stampSize+len(data)), []byte{marker, hasStamp, stampSize}, stamp, data), at)
}

// packets cuts a unit into packets. Each stream's first one announces a discontinuity, since a segment does
// not know how many packets came before it.
func (w *tsWriter) packets(pid int, unit []byte, at int64) {
	const unitStart, hasBoth, discontinuity, hasClock = 0x4000, 0x30, 0x80, 0x10
	for id := unitStart | pid; len(unit) > 0; id = pid {
		field := []byte{0} // the adaptation field, which begins with its flags
		if w.sent[pid] == 0 {
			field[0] = discontinuity
		}
		if id != pid && pid == w.clockPID {
			field[0] |= hasClock
			field = slices.Concat(field, u32(int(uint32(at>>1))), u16(int(at&1)<<15|0x7e00))
		}
		room := packetSize - 5 - len(field)
		payload := unit[:min(room, len(unit))]
		field = append(field, bytes.Repeat([]byte{0xff}, room-len(payload))...)
		header := []byte{syncByte, byte(id >> 8), byte(id), hasBoth | byte(w.sent[pid]%16), byte(len(field))}
		w.bytes = append(w.bytes, slices.Concat(header, field, payload)...)
		w.sent[pid]++
		unit = unit[len(payload):]
	}
}
