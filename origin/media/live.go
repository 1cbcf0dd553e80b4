package media

import (
	"fmt"
	"math"
	"strings"
	"time"

	"dashemu/internal/units"
)

// A Moment is when a live presentation is looked at.
type Moment struct {
	Now    time.Duration // on the run's clock
	Date   time.Time     // on the player's
	Target time.Duration // the latency to recommend
}

// At returns the presentation as it is at a moment, which matters only if it is live.
func (p *Presentation) At(m Moment) *Presentation {
	if p.video.Live == nil {
		return p
	}
	then := *p
	then.moment = m
	return &then
}

// liveAttributes makes an MPD dynamic. Players fetch it again after each segment, and so learn when the event has ended.
func (p *Presentation) liveAttributes() string {
	live := p.video.Live
	date := func(ago time.Duration) string {
		return p.moment.Date.Add(-ago).UTC().Format("2006-01-02T15:04:05.000Z")
	}
	return fmt.Sprintf(`type="dynamic" availabilityStartTime="%s" publishTime="%s"
 timeShiftBufferDepth="PT%sS" suggestedPresentationDelay="PT%sS" maxSegmentDuration="PT%sS" minimumUpdatePeriod="PT%[5]sS"`,
		date(live.Edge(p.moment.Now)), date(0), seconds(live.Past), seconds(p.moment.Target), seconds(p.video.SegmentDuration()))
}

func (p *Presentation) serviceDescription() string {
	if !p.video.IsChunked() {
		return ""
	}
	return fmt.Sprintf(`<ServiceDescription id="0"><Latency target="%d"/></ServiceDescription>`+"\n", p.moment.Target.Milliseconds())
}

func (t *track) writeLiveTiming(b *strings.Builder) {
	fmt.Fprintf(b, ` duration="%d"`, t.ticks(t.SegmentDuration()))
	if t.IsChunked() {
		fmt.Fprintf(b, ` availabilityTimeOffset="%s" availabilityTimeComplete="false"`, seconds(t.SegmentDuration()-t.Live.Chunk))
	}
	b.WriteString("/>\n")
}

// inChunks encodes a segment as one fragment for each chunk, so that each ends where the encoder's bits do.
func (t *track) inChunks(f fragment, size int) []byte {
	var file []byte
	from, chunks := 0, t.Chunks(f.index)
	for n := 1; n <= chunks; n++ {
		share := t.ChunkShare(f.index, n)
		to := int(math.Floor(float64(f.samples)*share + 1e-3))
		if to == from {
			continue
		}
		end := size
		if to < f.samples {
			end = int(float64(units.Size(size-1)*units.Byte)*share)/8 - 1 // since size was rounded up to a byte
		}
		part := f.part(from, to)
		file = append(file, part.encode(max(0, end-len(file)-len(part.encode(0))))...)
		from = to
	}
	return file
}

// part returns a fragment of some of the samples.
func (f fragment) part(from, to int) fragment {
	part := f
	part.samples = to - from
	if f.trunFlags&hasSizes == 0 { // sound, whose frames are all alike but for the last one's duration
		size := len(f.data) / f.samples
		part.start, part.data = f.start+int64(from*samplesPerFrame), f.data[from*size:to*size]
		if f.table != nil {
			part.table = f.table[from:to]
		}
		return part
	}
	samples, offset, size := f.table[1:], 0, 0 // each has its duration and its size
	for i := range to {
		if i < from {
			part.start, offset = part.start+int64(samples[2*i]), offset+samples[2*i+1]
		} else {
			size += samples[2*i+1]
		}
	}
	firstFlags := dependentSample
	if from == 0 {
		firstFlags = syncSample
	}
	part.table, part.data = append([]int{firstFlags}, samples[2*from:2*to]...), f.data[offset:offset+size]
	return part
}
