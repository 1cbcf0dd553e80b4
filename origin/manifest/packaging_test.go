package manifest

import (
	"fmt"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestPackagingIsKeptOrReported(t *testing.T) {
	const (
		list     = "#EXTM3U\n#EXT-X-PLAYLIST-TYPE:VOD\n#EXT-X-BITRATE:1000\n"
		fragment = "#EXT-X-MAP:URI=\"i.mp4\"\n"
		ranged   = "#EXTINF:2,\n#EXT-X-BYTERANGE:250000@0\n"
		template = `<SegmentTemplate duration="2"/><Representation bandwidth="1000000"/>`
	)
	set := func(attributes, body string) string {
		return `<MPD mediaPresentationDuration="PT2S"><Period><AdaptationSet ` + attributes + `>` + body + `</AdaptationSet></Period></MPD>`
	}
	for _, c := range []struct{ file, format, packaging, changes string }{
		{list + "#EXTINF:2,\nsegment?n=1\n", "hls", "TS", ""},
		{list + "#EXTINF:2,\na.ts\n", "dash", "TS", "DASH in place of HLS; MP4 in place of MPEG-TS"},
		{list + fragment + ranged + "a\n", "hls", "ranges", ""},
		{list + "#EXT-X-KEY:METHOD=AES-128\n" + ranged + "a.ts\n", "hls", "TS ranges", "no encryption"},
		{list + "#EXT-X-KEY:METHOD=NONE\n#EXTINF:2,\na.m4s\n", "hls", "", ""},
		{set(`mimeType="video/mp4"`, template), "dash", "", ""},
		{set(`mimeType="video/webm" codecs="vp9"`, "<ContentProtection/>"+template), "dash", "",
			"H.264 in place of vp9; no encryption; MP4 in place of WebM"},
		{set(`codecs="avc1.4d,mp4a.40.2"`, template), "dash", "", "no sound in the video's segments"},
		{set(`mimeType="video/mp4"`, `<Representation bandwidth="1000000"><SegmentList duration="2"><SegmentURL mediaRange="0-249999"/>`+
			`</SegmentList></Representation>`), "hls", "ranges", "HLS in place of DASH"},
	} {
		m, err := parse([]byte(c.file), t.TempDir(), Options{})
		testenv.Must(t, err)
		p := m.Video.Packaging
		packaging := strings.TrimSpace(map[bool]string{true: "TS "}[p.TransportStream] + map[bool]string{true: "ranges"}[p.Ranges])
		if changes := strings.Join(m.Repackaging(c.format), "; "); packaging != c.packaging || changes != c.changes {
			t.Errorf("got %q and %q from\n%s", packaging, changes, c.file)
		}
	}
}

func TestPeriodsKeepTheirOwnLevels(t *testing.T) {
	describe := func(file string, options Options) string {
		m, err := parse([]byte(file), t.TempDir(), options)
		testenv.Must(t, err)
		var out strings.Builder
		for _, p := range m.Video.Periods {
			fmt.Fprintf(&out, "%d:", p.First)
			for level, own := range p.Levels {
				fmt.Fprintf(&out, " %v/%v", own.Bitrate.Kbps(), m.Video.Size(p.First, level).Over(m.Video.Duration(p.First)).Kbps())
			}
			out.WriteString(";")
		}
		return out.String()
	}
	for want, second := range map[string][]string{
		"0:;4:;":                             {"x 105 36", "y 305 72"},
		"0:;4: 200/200 600/600;":             {"a 200 36", "b 600 72"},
		"0:;4: 70/70 200/200 50/50 900/900;": {"a 50 18", "b 70 20", "c 200 36", "d 900 108"},
	} {
		file := periods("PT10S", `<Period duration="PT8S">`+set("", "", "a 100 36", "b 300 72")+"</Period>", "<Period>"+set("", "", second...)+"</Period>")
		if got := describe(file, Options{}); got != want {
			t.Errorf("got %s from %v", got, second)
		}
	}
	stretch := func(kbps, segments int) string {
		return fmt.Sprintf("#EXT-X-DISCONTINUITY\n#EXT-X-BITRATE:%d\n", kbps) + strings.Repeat("#EXTINF:2,\na.ts\n", segments)
	}
	if got := describe("#EXTM3U\n"+stretch(1000, 3)+stretch(250, 1)+stretch(900, 2), Options{Bitrate: 1200e3}); got != "0:;3: 300/250;4:;" {
		t.Errorf("got %s from a playlist", got)
	}
}
