package media

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
	"time"
)

// mpd writes a manifest in the live profile of ISO/IEC 23009-1, which is the one with segment templates.
func (p *Presentation) mpd(prefix string) string {
	var b strings.Builder
	timing := fmt.Sprintf(`type="static" mediaPresentationDuration="PT%sS"`, seconds(p.video.Length()))
	// The end is announced in time for a player's last refresh, so that it asks for nothing beyond.
	if live := p.video.Live; live != nil && live.Edge(p.moment.Now)+2*p.video.SegmentDuration() < p.video.Length() {
		timing = p.liveAttributes()
	}
	fmt.Fprintf(&b, `<?xml version="1.0" encoding="UTF-8"?>
<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-live:2011" %s
 minBufferTime="PT%sS">
%s<Period id="0" start="PT0S">
`, timing, seconds(p.video.SegmentDuration()), p.serviceDescription())
	p.video.writeAdaptationSet(&b, prefix)
	if p.audio != nil {
		p.audio.writeAdaptationSet(&b, prefix)
	}
	b.WriteString("</Period>\n</MPD>\n")
	return b.String()
}

func (t *track) writeAdaptationSet(b *strings.Builder, prefix string) {
	kind, _, _ := strings.Cut(t.contentType(), "/")
	fmt.Fprintf(b, `<AdaptationSet contentType="%s" mimeType="%s" segmentAlignment="true" startWithSAP="1">`+"\n",
		kind, t.contentType())
	generatedAudio := t.audio && t.stored == nil
	if generatedAudio {
		const scheme = "urn:mpeg:dash:23003:3:audio_channel_configuration:2011"
		fmt.Fprintf(b, `<AudioChannelConfiguration schemeIdUri="%s" value="1"/>`+"\n", scheme)
	}
	t.writeSegmentTemplate(b, prefix)
	for level := range t.Levels {
		fmt.Fprintf(b, `<Representation id="%s" bandwidth="%d" codecs="%s"`,
			t.folder(level), t.bandwidth(level), html.EscapeString(t.codecs(level)))
		if generatedAudio {
			fmt.Fprintf(b, ` audioSamplingRate="%d"`, sampleRate)
		}
		if r := t.resolution(level); !t.audio && r.Pixels() > 0 {
			fmt.Fprintf(b, ` width="%d" height="%d" frameRate="%s"`, r.Width, r.Height, fraction(t.frameRate()))
		}
		b.WriteString("/>\n")
	}
	b.WriteString("</AdaptationSet>\n")
}

// writeSegmentTemplate gives a recording a timeline. With a duration instead, FFmpeg asks for a segment past the end.
func (t *track) writeSegmentTemplate(b *strings.Builder, prefix string) {
	fmt.Fprintf(b, `<SegmentTemplate timescale="%d" startNumber="1" `, t.timescale())
	if t.offset != 0 {
		fmt.Fprintf(b, `presentationTimeOffset="%d" `, t.ticks(t.offset))
	}
	folder := prefix + "$RepresentationID$"
	fmt.Fprintf(b, `initialization="%s/%s" media="%s/$Number$%s"`, folder, initName, folder, segmentExt)
	if t.Live != nil {
		t.writeLiveTiming(b)
		return
	}
	b.WriteString(">\n<SegmentTimeline>\n")
	for first := 0; first < t.Segments(); {
		start, duration := t.span(first)
		next := first + 1
		for ; next < t.Segments(); next++ {
			if _, d := t.span(next); d != duration {
				break
			}
		}
		fmt.Fprintf(b, `<S t="%d" d="%d" r="%d"/>`+"\n", start, duration, next-first-1)
		first = next
	}
	b.WriteString("</SegmentTimeline>\n</SegmentTemplate>\n")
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
