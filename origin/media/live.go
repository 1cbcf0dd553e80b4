package media

import (
	"fmt"
	"math"
	"strings"
	"time"

	"dashemu/origin"
)

// liveAttributes makes an MPD dynamic. Players keep fetching it, and so learn when the event has ended.
func (p *Presentation) liveAttributes(m moment) string {
	live, segment := p.video.Live, seconds(p.video.SegmentDuration())
	delay := fmt.Sprintf(` suggestedPresentationDelay="PT%sS"`, seconds(m.Target))
	if p.video.IsChunked() { // Shaka Player would add it to the ServiceDescription's target
		delay = ""
	}
	return fmt.Sprintf(`type="dynamic" availabilityStartTime="%s" publishTime="%s"
 timeShiftBufferDepth="PT%sS"%s maxSegmentDuration="PT%sS" minimumUpdatePeriod="PT%sS"`,
		m.date(-live.Past), m.date(m.now), seconds(live.Past), delay, segment, seconds(p.video.UpdatePeriod()))
}

func (p *Presentation) serviceDescription(m moment) string {
	if !p.video.IsChunked() {
		return ""
	}
	return fmt.Sprintf(`<ServiceDescription id="0"><Latency target="%d"/></ServiceDescription>`+"\n", m.Target.Milliseconds())
}

func (t *track) writeLiveTiming(b *strings.Builder) {
	fmt.Fprintf(b, ` duration="%d"`, t.ticks(t.SegmentDuration()))
	if t.IsChunked() {
		fmt.Fprintf(b, ` availabilityTimeOffset="%s" availabilityTimeComplete="false"`, seconds(t.SegmentDuration()-t.Live.Chunk))
	}
	b.WriteString("/>\n")
}

// inChunks encodes the chunks from first up to end of a segment of some size. Each is a fragment that
// ends where the encoder's bits do.
func (t *track) inChunks(f fragment, first, end, size int) []byte {
	// through counts the samples and the bytes of the first n chunks.
	through := func(n int) (samples, bytes int) {
		if samples = t.samplesThrough(f.index, n, f.samples); samples == f.samples {
			return samples, size
		}
		return samples, max(0, int(float64(size-1)*t.ChunkShare(f.index, n))-1) // since size was rounded up to a byte
	}
	var file []byte
	from, offset := through(first)
	for n := first + 1; n <= end; n++ {
		if to, bytes := through(n); to > from {
			part := f.part(from, to)
			file = append(file, part.encode(max(0, bytes-offset-len(file)-len(part.encode(0))))...)
			from = to
		}
	}
	return file
}

const (
	// Packet is the fewest bytes that a network delivers at a time, but for the end of what there is to send.
	Packet = 1460
	// ChunkInterval is how often to pass on what has come of a chunked file, since players time each chunk's burst.
	ChunkInterval = 4 * time.Millisecond
)

// IsChunked reports whether a file is a segment that goes out while it is being encoded.
func (f File) IsChunked() bool { return f.Kind == Media && f.track != nil }

// Readable is how many bytes of a chunked file a player has once so much has crossed the network.
// Each chunk goes in packets of its own.
func (f File) Readable(received origin.Size) int {
	share := min(1, float64(received+2)/float64(f.CatalogSize)) // two bits allow for rounding
	chunks := int(share * float64(f.track.Duration(f.Index)) / float64(f.track.Live.Chunk))
	whole := int(f.track.ChunkShare(f.Index, chunks) * float64(f.Size))
	return whole + max(0, int(share*float64(f.Size))-whole)/Packet*Packet
}

// samplesThrough is how many of a segment's samples its first n chunks have.
func (t *track) samplesThrough(index, n, samples int) int {
	return int(math.Floor(float64(samples)*t.ChunkShare(index, n) + 1e-3))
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
