package browser

import (
	"errors"
	"math/bits"
	"time"

	"dashemu/internal/mp4"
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
	bytes  int // that it takes of the quota
}

var errMalformed = errors.New("the appended bytes are not fragmented MP4")

// parse returns the frames that data complete.
func (p *mp4Parser) parse(data []byte) ([]run, error) {
	if len(p.partial) > 0 {
		data = append(p.partial, data...)
	}
	var complete []run
	for box, ok := mp4.ParseHeader(data); ok; box, ok = mp4.ParseHeader(data) {
		if !box.Valid() || !isTopLevel(box.Type) {
			return nil, errMalformed
		}
		if box.Size > int64(len(data)) {
			break
		}
		if err := p.parseBox(box.Type, data[box.Length:box.Size]); err != nil {
			return nil, err
		}
		if box.Type == "mdat" {
			complete = append(complete, p.runs...)
			p.runs = nil
		}
		data = data[box.Size:]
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
	r := mp4.Fields{Rest: body}
	switch kind {
	case "moov", "trak", "mdia", "mvex", "moof", "traf":
		for kind, body := range mp4.Boxes(body) {
			if err := p.parseBox(kind, body); err != nil {
				return err
			}
		}
	case "": // cut short
		return errMalformed
	case "tkhd":
		r.Skip(len(body) - 4)
		p.height = int(r.Uint32() >> 16)
	case "mdhd":
		p.timescale = r.Timescale()
	case "trex":
		r.Skip(12)
		p.defaultDuration = r.Uint32()
	case "tfhd":
		p.parseFragmentHeader(&r)
	case "tfdt":
		p.decodeTime = r.DecodeTime()
	case "trun":
		if p.timescale == 0 {
			return errors.New("a media segment was appended before any initialization segment")
		}
		p.parseRun(&r)
	}
	if r.Overrun {
		return errMalformed
	}
	return nil
}

func (p *mp4Parser) parseFragmentHeader(r *mp4.Fields) {
	const hasBaseOffset, hasDescription, hasDuration = 0x1, 0x2, 0x8
	_, flags := r.VersionAndFlags()
	r.Skip(4) // the track's number
	if flags&hasBaseOffset != 0 {
		r.Skip(8)
	}
	if flags&hasDescription != 0 {
		r.Skip(4)
	}
	p.sampleDuration = p.defaultDuration
	if flags&hasDuration != 0 {
		p.sampleDuration = r.Uint32()
	}
}

func (p *mp4Parser) parseRun(r *mp4.Fields) {
	const runFields, hasDurations, otherSampleFields = 0x5, 0x100, 0xe00
	_, flags := r.VersionAndFlags()
	samples := r.Uint32()
	r.Skip(4 * bits.OnesCount(flags&runFields))
	start := p.decodeTime
	if flags&hasDurations == 0 {
		p.decodeTime += samples * p.sampleDuration
	} else {
		for i := int64(0); i < samples && !r.Overrun; i++ {
			p.decodeTime += r.Uint32()
			r.Skip(4 * bits.OnesCount(flags&otherSampleFields))
		}
	}
	if samples > 0 {
		p.runs = append(p.runs, run{span{p.time(start), p.time(p.decodeTime)}, int(samples), p.height, 0})
	}
}

func (p *mp4Parser) time(ticks int64) time.Duration {
	return duration(float64(ticks) / float64(p.timescale))
}
