package media

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/origin"
)

// mpd writes a manifest in the main profile of ISO/IEC 23009-1 or, with segment templates, in its live profile.
func (p *Presentation) mpd(m moment) string {
	var b strings.Builder
	profile, clock := "isoff-live", ""
	if p.video.packaging.Ranges {
		profile = "isoff-main"
	}
	timing := fmt.Sprintf(`type="static" mediaPresentationDuration="PT%sS"`, seconds(p.video.Length()))
	// The end is announced in time for a player's last refresh, so that it asks for nothing beyond.
	if live := p.video.Live; live != nil && live.Edge(m.now)+2*p.video.UpdatePeriod() < p.video.Length() {
		timing = p.liveAttributes(m)
		clock = fmt.Sprintf(`<UTCTiming schemeIdUri="urn:mpeg:dash:utc:http-iso:2014" value="%s"/>`+"\n", html.EscapeString(m.Folder+clockName))
	}
	fmt.Fprintf(&b, `<?xml version="1.0" encoding="UTF-8"?>
<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:%s:2011" %s
 minBufferTime="PT%sS">
%s`, profile, timing, seconds(p.video.SegmentDuration()), p.serviceDescription(m))
	for i, period := range p.video.periods {
		fmt.Fprintf(&b, `<Period id="%d" start="PT%sS"`, i, seconds(period.start))
		if len(p.video.periods) > 1 {
			fmt.Fprintf(&b, ` duration="PT%sS"`, seconds(period.length))
		}
		b.WriteString(">\n")
		p.video.writeAdaptationSet(&b, period, m.prefix)
		if p.audio != nil {
			p.audio.writeAdaptationSet(&b, p.audio.periods[i], m.prefix)
		}
		b.WriteString("</Period>\n")
	}
	return b.String() + clock + "</MPD>\n"
}

func (t *track) writeAdaptationSet(b *strings.Builder, p period, prefix string) {
	kind, _, _ := strings.Cut(t.contentType(), "/")
	fmt.Fprintf(b, `<AdaptationSet contentType="%s" mimeType="%s" segmentAlignment="true" startWithSAP="1">`+"\n",
		kind, t.contentType())
	generatedAudio := t.audio && t.stored == nil
	if generatedAudio {
		const scheme = "urn:mpeg:dash:23003:3:audio_channel_configuration:2011"
		fmt.Fprintf(b, `<AudioChannelConfiguration schemeIdUri="%s" value="1"/>`+"\n", scheme)
	}
	if !t.packaging.Ranges {
		t.writeSegmentTemplate(b, p, prefix)
	}
	encodings := t.Encodings(p.first)
	for _, level := range ladderOf(encodings) {
		fmt.Fprintf(b, `<Representation id="%s" bandwidth="%d" codecs="%s"`,
			t.folder(level), bandwidth(encodings[level].Bitrate), html.EscapeString(t.codecs(level)))
		if generatedAudio {
			fmt.Fprintf(b, ` audioSamplingRate="%d"`, sampleRate)
		}
		if r := t.resolution(encodings[level], level); !t.audio && r.Pixels() > 0 {
			fmt.Fprintf(b, ` width="%d" height="%d" frameRate="%s"`, r.Width, r.Height, fraction(t.frameRate()))
		}
		if !t.packaging.Ranges {
			b.WriteString("/>\n")
			continue
		}
		fmt.Fprintf(b, ">\n<BaseURL>%s%s/%s</BaseURL>\n", prefix, t.folder(level), p.file(allName, mp4Ext))
		t.writeRanges(b, p, t.layout(p, level, false))
		b.WriteString("</Representation>\n")
	}
	b.WriteString("</AdaptationSet>\n")
}

// ladderOf lists a level for each distinct bitrate of a period, lowest first.
func ladderOf(encodings []origin.Level) []int {
	levels := make([]int, len(encodings))
	for i := range levels {
		levels[i] = i
	}
	slices.SortStableFunc(levels, func(a, b int) int { return cmp.Compare(encodings[a].Bitrate, encodings[b].Bitrate) })
	return slices.CompactFunc(levels, func(a, b int) bool { return encodings[a].Bitrate == encodings[b].Bitrate })
}

// timing is the attributes that place a period's segments. Time stamps run on from one period to the next.
func (t *track) timing(p period) string {
	timing := fmt.Sprintf(`timescale="%d"`, t.timescale())
	if offset := t.ticks(t.offset + p.start); offset != 0 {
		timing += fmt.Sprintf(` presentationTimeOffset="%d"`, offset)
	}
	return timing
}

// writeSegmentTemplate gives a recording a timeline. With a duration instead, FFmpeg asks for a segment past the end.
func (t *track) writeSegmentTemplate(b *strings.Builder, p period, prefix string) {
	folder := prefix + "$RepresentationID$"
	fmt.Fprintf(b, `<SegmentTemplate %s startNumber="%d" initialization="%s/%s" media="%s/$Number$%s"`,
		t.timing(p), p.first+1, folder, p.file(initName, mp4Ext), folder, segmentExt)
	if t.Live != nil {
		t.writeLiveTiming(b)
		return
	}
	b.WriteString(">\n")
	t.writeTimeline(b, p)
	b.WriteString("</SegmentTemplate>\n")
}

func (t *track) writeRanges(b *strings.Builder, p period, l *layout) {
	init := fmt.Sprintf(`<Initialization range="0-%d"/>`, l.index-1)
	if l.starts[0] > l.index {
		fmt.Fprintf(b, `<SegmentBase %s indexRange="%d-%d">%s</SegmentBase>`+"\n", t.timing(p), l.index, l.starts[0]-1, init)
		return
	}
	fmt.Fprintf(b, "<SegmentList %s>\n%s\n", t.timing(p), init)
	t.writeTimeline(b, p)
	for i, end := range l.starts[1:] {
		fmt.Fprintf(b, `<SegmentURL mediaRange="%d-%d"/>`+"\n", l.starts[i], end-1)
	}
	b.WriteString("</SegmentList>\n")
}

// writeTimeline repeats no entry of a list, since dash.js would then ask for the same range again.
func (t *track) writeTimeline(b *strings.Builder, p period) {
	b.WriteString("<SegmentTimeline>\n")
	for first := p.first; first < p.end; {
		start, duration := t.span(first)
		next := first + 1
		for ; next < p.end && !t.packaging.Ranges; next++ {
			if _, d := t.span(next); d != duration {
				break
			}
		}
		fmt.Fprintf(b, `<S t="%d" d="%d" r="%d"/>`+"\n", start, duration, next-first-1)
		first = next
	}
	b.WriteString("</SegmentTimeline>\n")
}

// fraction writes a frame rate as the MPD's schema requires, without a decimal point.
func fraction(rate float64) string {
	for _, denominator := range []float64{1, 1001} {
		if n := math.Round(rate * denominator); math.Abs(n/denominator-rate) < 1e-6 {
			return strings.TrimSuffix(fmt.Sprintf("%.0f/%.0f", n, denominator), "/1")
		}
	}
	return fmt.Sprintf("%.0f/1000", rate*1000)
}

func seconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d)/float64(time.Second), 'f', -1, 64)
}
