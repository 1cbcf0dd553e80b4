package browser

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"time"
)

// An mp4Parser reads the timing of one track from a stream of ISO BMFF boxes (ISO/IEC 14496-12), as the byte
// stream format of Media Source Extensions lays them out. It skips the samples themselves.
type mp4Parser struct {
	height          int // of the coded picture; 0 for audio
	timescale       int64
	defaultDuration int64 // of a sample, from the initialization segment

	partial []byte // the start of a box whose end has yet to be appended

	// These belong to the fragment that is being read.
	sampleDuration int64
	decodeTime     int64
	runs           []run
}

// A run is consecutive frames, of which only the first is a key frame.
type run struct {
	span
	frames int
	height int
}

var errMalformed = errors.New("the appended bytes are not fragmented MP4")

const boxHeader = 8

// parse returns the frames that data complete.
func (p *mp4Parser) parse(data []byte) ([]run, error) {
	if len(p.partial) > 0 {
		data = append(p.partial, data...)
	}
	var complete []run
	for len(data) >= boxHeader {
		size, kind := int(binary.BigEndian.Uint32(data)), string(data[4:boxHeader])
		if size < boxHeader || !isTopLevel(kind) {
			return nil, errMalformed
		}
		if size > len(data) {
			break
		}
		if err := p.parseBox(kind, data[boxHeader:size]); err != nil {
			return nil, err
		}
		if kind == "mdat" {
			complete = append(complete, p.runs...)
			p.runs = nil
		}
		data = data[size:]
	}
	p.partial = append([]byte(nil), data...)
	return complete, nil
}

// reset forgets a segment that was appended in part.
func (p *mp4Parser) reset() { p.partial, p.runs = nil, nil }

func isTopLevel(kind string) bool {
	switch kind {
	case "ftyp", "moov", "styp", "sidx", "emsg", "prft", "moof", "mdat", "free", "skip":
		return true
	}
	return false
}

func (p *mp4Parser) parseBox(kind string, body []byte) error {
	r := fieldReader{rest: body}
	switch kind {
	case "moov", "trak", "mdia", "mvex", "moof", "traf":
		return p.parseChildren(body)
	case "tkhd":
		r.skip(len(body) - 4)
		p.height = int(r.uint32() >> 16)
	case "mdhd":
		version, _ := r.versionAndFlags()
		r.skip(8 << min(version, 1)) // the times of creation and modification
		p.timescale = r.uint32()
	case "trex":
		r.skip(12)
		p.defaultDuration = r.uint32()
	case "tfhd":
		p.parseFragmentHeader(&r)
	case "tfdt":
		version, _ := r.versionAndFlags()
		p.decodeTime = r.uint32()
		if version == 1 {
			p.decodeTime = p.decodeTime<<32 | r.uint32()
		}
	case "trun":
		if p.timescale == 0 {
			return errors.New("a media segment was appended before any initialization segment")
		}
		p.parseRun(&r)
	}
	if r.overrun {
		return errMalformed
	}
	return nil
}

func (p *mp4Parser) parseChildren(body []byte) error {
	for len(body) >= boxHeader {
		size := int(binary.BigEndian.Uint32(body))
		if size < boxHeader || size > len(body) {
			return errMalformed
		}
		if err := p.parseBox(string(body[4:boxHeader]), body[boxHeader:size]); err != nil {
			return err
		}
		body = body[size:]
	}
	return nil
}

func (p *mp4Parser) parseFragmentHeader(r *fieldReader) {
	const hasBaseOffset, hasDescription, hasDuration = 0x1, 0x2, 0x8
	_, flags := r.versionAndFlags()
	r.skip(4) // the track's number
	if flags&hasBaseOffset != 0 {
		r.skip(8)
	}
	if flags&hasDescription != 0 {
		r.skip(4)
	}
	p.sampleDuration = p.defaultDuration
	if flags&hasDuration != 0 {
		p.sampleDuration = r.uint32()
	}
}

func (p *mp4Parser) parseRun(r *fieldReader) {
	const runFields, hasDurations, otherSampleFields = 0x5, 0x100, 0xe00
	_, flags := r.versionAndFlags()
	samples := r.uint32()
	r.skip(4 * bits.OnesCount(flags&runFields))
	start := p.decodeTime
	if flags&hasDurations == 0 {
		p.decodeTime += samples * p.sampleDuration
	} else {
		for i := int64(0); i < samples && !r.overrun; i++ {
			p.decodeTime += r.uint32()
			r.skip(4 * bits.OnesCount(flags&otherSampleFields))
		}
	}
	if samples > 0 {
		p.runs = append(p.runs, run{span{p.time(start), p.time(p.decodeTime)}, int(samples), p.height})
	}
}

func (p *mp4Parser) time(ticks int64) time.Duration {
	return duration(float64(ticks) / float64(p.timescale))
}

// A fieldReader reads big-endian fields. Past the end it gives zeros, and notes the overrun.
type fieldReader struct {
	rest    []byte
	overrun bool
}

func (r *fieldReader) skip(n int) {
	if n < 0 || n > len(r.rest) {
		r.overrun = true
		n = len(r.rest)
	}
	r.rest = r.rest[n:]
}

func (r *fieldReader) uint32() int64 {
	var field [4]byte
	copy(field[:], r.rest)
	r.skip(len(field))
	return int64(binary.BigEndian.Uint32(field[:]))
}

func (r *fieldReader) versionAndFlags() (version int, flags uint) {
	field := r.uint32()
	return int(field >> 24), uint(field & 0xffffff)
}
