package media

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
)

const (
	playlistType = "application/vnd.apple.mpegurl"
	playlistHead = "#EXTM3U\n#EXT-X-VERSION:7\n#EXT-X-INDEPENDENT-SEGMENTS\n"
)

// masterPlaylist lists a variant stream for each level (RFC 8216), all with the lowest level of audio.
func (p *Presentation) masterPlaylist(m moment) string {
	var b strings.Builder
	b.WriteString(playlistHead)
	v := &p.video
	var audioCodecs, audioGroup string
	if p.audio != nil {
		audioCodecs = "," + p.audio.codecs(0)
		audioGroup = `,AUDIO="audio"`
		b.WriteString(`#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio",NAME="audio",DEFAULT=YES,AUTOSELECT=YES,`)
		if p.audio.stored == nil {
			b.WriteString(`CHANNELS="1",`)
		}
		fmt.Fprintf(&b, `URI="%s%s/%s"`+"\n", m.prefix, p.audio.folder(0), playlistName)
	} else if v.packaging.MuxedAudio && v.packaging.TransportStream {
		audioCodecs = "," + audioCodec
	}
	for i := range v.Levels {
		level := (v.packaging.FirstListed + i) % len(v.Levels)
		peak, average := v.Bandwidths(level)
		fmt.Fprintf(&b, `#EXT-X-STREAM-INF:BANDWIDTH=%d,CODECS="%s"`, bandwidth(peak), v.codecs(level)+audioCodecs)
		if average != peak {
			fmt.Fprintf(&b, ",AVERAGE-BANDWIDTH=%d", bandwidth(average))
		}
		if r := v.resolution(v.Levels[level], level); r.Pixels() > 0 {
			fmt.Fprintf(&b, ",RESOLUTION=%v,FRAME-RATE=%.3f", r, v.frameRate())
		}
		fmt.Fprintf(&b, "%s\n%s%s/%s\n", audioGroup, m.prefix, v.folder(level), playlistName)
	}
	return b.String()
}

// playlist is a level's media playlist, in which each period begins with a discontinuity.
func (t *track) playlist(m moment, level int) string {
	var b strings.Builder
	target := max(1, math.Round(t.SegmentDuration().Seconds()))
	fmt.Fprintf(&b, "%s#EXT-X-TARGETDURATION:%.0f\n", playlistHead, target)
	if t.Live != nil {
		t.writeLivePlaylist(&b, m, level)
		return b.String()
	}
	b.WriteString("#EXT-X-PLAYLIST-TYPE:VOD\n")
	next := 0
	for _, p := range t.periods {
		if p.number > 0 {
			b.WriteString("#EXT-X-DISCONTINUITY\n")
		}
		t.writeMap(&b, p, level)
		for ; next < p.end; next++ {
			t.writeSegment(&b, p, next, level)
		}
	}
	return b.String() + "#EXT-X-ENDLIST\n"
}

func (t *track) writeMap(b *strings.Builder, p period, level int) {
	switch {
	case t.packaging.TransportStream:
	case t.packaging.Ranges:
		fmt.Fprintf(b, `#EXT-X-MAP:URI="%s",BYTERANGE="%d@0"`+"\n", p.file(allName, mp4Ext), t.layout(p, level, false).index)
	default:
		fmt.Fprintf(b, `#EXT-X-MAP:URI="%s"`+"\n", p.file(initName, mp4Ext))
	}
}

func (t *track) writeSegment(b *strings.Builder, p period, index, level int) {
	_, ticks := t.span(index)
	fmt.Fprintf(b, "#EXTINF:%.6g,\n", max(float64(ticks)/float64(t.timescale()), 1e-4))
	ts, name, ext := t.packaging.TransportStream, strconv.Itoa(index+1), segmentExt
	if t.packaging.Ranges {
		starts := t.layout(p, level, ts).starts[index-p.first:]
		fmt.Fprintf(b, "#EXT-X-BYTERANGE:%d@%d\n", starts[1]-starts[0], starts[0])
		name, ext = p.file(allName, ""), mp4Ext
	}
	if ts {
		ext = tsExt
	}
	b.WriteString(name + ext + "\n")
}

// writeLivePlaylist lists a sliding window. For a chunked video it follows low-latency HLS (RFC 8216bis): the newest
// segments are also listed in parts, the next part is hinted at, and reloads may block.
func (t *track) writeLivePlaylist(b *strings.Builder, m moment, level int) {
	edge, first := t.Live.Edge(m.now), t.oldestListed(m.Began, m.Target)
	if m.playing {
		first = max(first, t.oldestListed(m.now, m.Target))
	}
	if t.IsChunked() {
		fmt.Fprintf(b, "#EXT-X-SERVER-CONTROL:CAN-BLOCK-RELOAD=YES,PART-HOLD-BACK=%s\n#EXT-X-PART-INF:PART-TARGET=%s\n",
			seconds(m.Target), seconds(t.longestPart()))
	} else {
		fmt.Fprintf(b, "#EXT-X-SERVER-CONTROL:HOLD-BACK=%s\n#EXT-X-START:TIME-OFFSET=-%[1]s\n", seconds(m.Target))
	}
	fmt.Fprintf(b, "#EXT-X-MEDIA-SEQUENCE:%d\n", first)
	t.writeMap(b, t.periods[0], level)
	start, _ := t.span(first)
	fmt.Fprintf(b, "#EXT-X-PROGRAM-DATE-TIME:%s\n", m.date(t.duration(start)-t.Live.Past))
	newest, parts := t.IndexAt(edge), 0
	for index := first; index <= newest && index < t.Segments(); index++ {
		if t.IsChunked() && t.Start(index+1) > edge-t.partsLast(m.Target) {
			parts = t.writeParts(b, index, edge)
		}
		if index < newest {
			t.writeSegment(b, t.periods[0], index, level)
		}
	}
	switch {
	case edge >= t.Length()+t.partsLast(m.Target):
		b.WriteString("#EXT-X-ENDLIST\n")
	case newest == t.Segments(): // hls.js takes a segment on the last line for one that is still growing
		b.WriteString("# The event is over.\n")
	case t.IsChunked():
		fmt.Fprintf(b, `#EXT-X-PRELOAD-HINT:TYPE=PART,URI="%d.%d%s"`+"\n", newest+1, parts+1, segmentExt)
		if parts == 0 {
			newest, parts = newest-1, t.Parts(0)
		}
		for other := range t.Levels {
			if other != level {
				fmt.Fprintf(b, `#EXT-X-RENDITION-REPORT:URI="../%s/%s",LAST-MSN=%d,LAST-PART=%d`+"\n", t.folder(other), playlistName, newest, parts-1)
			}
		}
	}
}

// partsLast is for how long a finished segment is still listed in parts. A playlist ends only when it has none left,
// since hls.js and video.js lose their place if it ends while they fetch parts.
func (t *track) partsLast(target time.Duration) time.Duration {
	if !t.IsChunked() {
		return 0
	}
	return target + t.SegmentDuration()
}

// writeParts lists the parts of a segment that end by the live edge, and counts them. Only the first has a key frame.
func (t *track) writeParts(b *strings.Builder, index int, edge time.Duration) (count int) {
	_, ticks := t.span(index)
	samples := t.samples(index)
	through := func(n int) time.Duration {
		return t.duration(ticks * int64(t.samplesThrough(index, t.PartChunks(index, n), samples)) / int64(samples))
	}
	for ; count < t.Parts(index) && t.PartEnd(index, count+1) <= edge; count++ {
		duration := through(count+1) - through(count)
		fmt.Fprintf(b, `#EXT-X-PART:DURATION=%s,URI="%d.%d%s"`, seconds(duration), index+1, count+1, segmentExt)
		if count == 0 || t.audio {
			b.WriteString(",INDEPENDENT=YES")
		}
		b.WriteString("\n")
	}
	return count
}

// longestPart allows for parts that are cut between frames.
func (t *track) longestPart() time.Duration {
	frame := 1 / t.frameRate()
	if t.audio {
		frame = float64(samplesPerFrame) / sampleRate
	}
	return engine.Seconds(math.Ceil(t.PartEnd(0, 1).Seconds()/frame-1e-3) * frame).Round(time.Microsecond)
}
