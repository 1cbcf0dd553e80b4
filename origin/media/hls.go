package media

import (
	"fmt"
	"math"
	"strings"
)

const (
	playlistType = "application/vnd.apple.mpegurl"
	playlistHead = "#EXTM3U\n#EXT-X-VERSION:7\n#EXT-X-INDEPENDENT-SEGMENTS\n"
)

// masterPlaylist lists a variant stream for each level (RFC 8216), all with the lowest level of audio. BANDWIDTH
// is the nominal bitrate, so that a player sees the same ladder as in the MPD. A ladder that came from a playlist
// keeps that playlist's peak and average.
func (p *Presentation) masterPlaylist(prefix string) string {
	var b strings.Builder
	b.WriteString(playlistHead)
	var audioCodecs, audioGroup string
	var audioBandwidth int64
	if p.audio != nil {
		audioCodecs = "," + p.audio.codecs(0)
		audioGroup = `,AUDIO="audio"`
		audioBandwidth = p.audio.bandwidth(0)
		b.WriteString(`#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio",NAME="audio",DEFAULT=YES,AUTOSELECT=YES,`)
		if p.audio.stored == nil {
			b.WriteString(`CHANNELS="1",`)
		}
		fmt.Fprintf(&b, `URI="%s%s/%s"`+"\n", prefix, p.audio.folder(0), playlistName)
	}
	v := &p.video
	for level := range v.Levels {
		fmt.Fprintf(&b, `#EXT-X-STREAM-INF:BANDWIDTH=%d,CODECS="%s"`,
			v.bandwidth(level)+audioBandwidth, v.codecs(level)+audioCodecs)
		if v.Averages != nil {
			fmt.Fprintf(&b, ",AVERAGE-BANDWIDTH=%d", int64(math.Round(float64(v.Averages[level])))+audioBandwidth)
		}
		if r := v.resolution(level); r.Pixels() > 0 {
			fmt.Fprintf(&b, ",RESOLUTION=%v,FRAME-RATE=%.3f", r, v.frameRate())
		}
		fmt.Fprintf(&b, "%s\n%s%s/%s\n", audioGroup, prefix, v.folder(level), playlistName)
	}
	return b.String()
}

// playlist is the media playlist of any level, since its addresses are relative.
// A live one lists the whole event so far, in whole segments.
func (t *track) playlist(m Moment) string {
	var segments strings.Builder
	target := 1.0
	count, kind, end := t.Segments(), "#EXT-X-PLAYLIST-TYPE:VOD", "#EXT-X-ENDLIST\n"
	if t.Live != nil {
		kind = fmt.Sprintf("#EXT-X-SERVER-CONTROL:HOLD-BACK=%s\n#EXT-X-START:TIME-OFFSET=-%[1]s", seconds(m.Target))
		if count = t.IndexAt(t.Live.Edge(m.Now)); count < t.Segments() {
			end = ""
		}
	}
	for i := range count {
		_, ticks := t.span(i)
		duration := float64(ticks) / float64(t.timescale())
		target = max(target, math.Round(duration))
		fmt.Fprintf(&segments, "#EXTINF:%.6g,\n%d%s\n", max(duration, 1e-4), i+1, segmentExt)
	}
	return fmt.Sprintf(`%s#EXT-X-TARGETDURATION:%.0f
%s
#EXT-X-MAP:URI="%s"
%s%s`, playlistHead, target, kind, initName, segments.String(), end)
}
