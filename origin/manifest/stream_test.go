package manifest

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

func mpd(period string) string {
	return `<MPD mediaPresentationDuration="PT10S"><Period>` + period + `</Period></MPD>`
}

func videoSet(inside string) string {
	return `<AdaptationSet mimeType="video/mp4" width="640" height="360">` + inside + `<Representation id="v" bandwidth="8000"/></AdaptationSet>`
}

var streams = map[string]string{
	mpd(`<SegmentTemplate timescale="10"/>` + videoSet(`<SegmentTemplate duration="40"/>`)):                                         "10s [{8kbps 640x360}] 2kB",
	mpd(videoSet(`<SegmentTemplate><SegmentTimeline><S d="1" r="-1"/><S t="4" d="3" r="-1"/></SegmentTimeline></SegmentTemplate>`)): "10s [{8kbps 640x360}] 3kB",
	mpd(videoSet(`<SegmentList duration="6"><SegmentURL mediaRange="0-9"/><SegmentURL mediaRange="10-3009"/></SegmentList>`)):       "10s [{8kbps 640x360}] 3kB",
	mpd(`<SegmentTemplate duration="5"/>` + videoSet(`<Representation bandwidth="9" codecs="wvtt"/>`) +
		videoSet(`<EssentialProperty schemeIdUri="x/trickmode"/><Representation bandwidth="7"/>`)): "10s [{8kbps 640x360}] 5kB",
	"#EXTM3U\n#EXTINF:2,\n#EXT-X-BYTERANGE:1000@0\na\n#EXT-X-BYTERANGE:3000\n#EXTINF:2.0\na\n": "4s [{8kbps 0x0}] 3kB",

	mpd(videoSet("")): "give catalog.segment",
	mpd(videoSet(`<SegmentTemplate><SegmentTimeline><S d="1" r="999999999999"/></SegmentTimeline></SegmentTemplate>`)): "more than the limit",
	mpd(videoSet(`<SegmentTemplate duration="x"/>`)):                                                                   `line 1: "x" is not a valid number`,
	mpd(`<AdaptationSet contentType="audio"><Representation/></AdaptationSet>`):                                        "no video track",
	mpd(strings.Repeat("<a>", 99)):                                                                                     "a depth of 50",
	mpd(`<SegmentTemplate duration="5"/>` + videoSet(strings.Repeat(`<Representation bandwidth="9"/>`, 100))):          "101 levels are more than the limit of 100",
	`<MPD type="dynamic"><Period/></MPD>`:                                                                              "give catalog.length",
	`<MPD mediaPresentationDuration="10 s"><Period/></MPD>`:                                                            "not a duration",
	"<html></html>": "it seems to be a web page",
	"<MPD><Period>": "not a valid MPD",
	"#EXTM3U\n#EXTINF:2,\nhttp://example.invalid/a.ts": "give catalog.nominal_bitrate",
	"#EXTM3U\n\na.ts": "line 3: the segment needs an #EXTINF",
	"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=5\nabsent.m3u8": "give catalog.segment and catalog.length",
}

func TestStreamsAndTheirFaults(t *testing.T) {
	for data, want := range streams {
		if got := describe(parse([]byte(data), t.TempDir(), Options{})); !strings.Contains(got, want) {
			t.Errorf("%.200s: got %s, want %s", data, got, want)
		}
	}
}

func TestPeriodsCountTogetherTowardsTheLimit(t *testing.T) {
	period := `<Period duration="PT100000S"><SegmentTemplate duration="1"/>` + videoSet(`<Representation bandwidth="9"/>`) + "</Period>"
	for periods, refused := range map[int]bool{2: false, maxSegments/100_000 + 1: true} {
		_, err := parse([]byte("<MPD>"+strings.Repeat(period, periods)+"</MPD>"), t.TempDir(), Options{})
		if errors.Is(err, errTooLong) != refused || !refused && err != nil {
			t.Errorf("%d periods of 100,000 segments: got %v", periods, err)
		}
	}
}

func TestRealManifests(t *testing.T) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "manifests", "expected.csv")) {
		file, options := testenv.Reference(t, "manifests", row["file"]), Options{}
		if row["period"] != "" {
			options.Period = new(int(row.Number("period")))
		}
		m, err := Read(file, options)
		if lacks := row["segment_count"] == "" || strings.Contains(file, "wowza_vod"); lacks != (err != nil) {
			t.Fatalf("%s: %v", row["file"], err)
		} else if lacks { // the keys that the message names must then do
			if strings.Contains(err.Error(), "catalog.segment") {
				options.Segment = 4 * time.Second
			}
			if strings.Contains(err.Error(), "catalog.length") && row["period_duration_s"] == "" {
				options.Length = time.Minute
			}
			if strings.Contains(err.Error(), "catalog.nominal_bitrate") {
				options.Bitrate = 2e6
			}
			m, err = Read(file, options)
			testenv.Must(t, err)
		}
		v := m.Video
		if row["segment_count"] != "" {
			testenv.Near(t, row["file"]+": segments", float64(v.Segments()), row.Number("segment_count"), 0)
			want := row.Number("listed_duration_s")
			if row["listed_duration_s"] == "" {
				want = row.Number("period_duration_s")
			}
			testenv.Near(t, row["file"]+": duration", v.Length().Seconds(), want, 0.001)
		}
		// A master's expected ladder also has its audio-only and repeated variants.
		var want, got []string
		resolutions := strings.Fields(row["resolutions"])
		for i, bitrate := range strings.Fields(row["ladder_bps"]) {
			want = append(want, bitrate+" "+strings.Replace(resolutions[i], "-", "0x0", 1))
		}
		for _, level := range v.Levels {
			got = append(got, fmt.Sprintf("%.0f %v", float64(level.Bitrate), level.Resolution))
		}
		if strings.Contains(file, "bipbop_16x9") {
			want = want[1:]
		} else if strings.Contains(file, "bipbop_fmp4") {
			want = slices.Collect(func(yield func(string) bool) {
				for i := 0; i < len(want) && yield(want[i]); i += 3 {
					continue
				}
			})
		}
		if want != nil && !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", row["file"], got, want)
		}
		if nominal := strings.Contains(fmt.Sprint(m.Warnings), "bitrate × duration"); nominal != (row["sizes_in_manifest"] == "") || strings.Contains(fmt.Sprint(m.Warnings), "far from") {
			t.Errorf("%s: warnings %q", row["file"], m.Warnings)
		}
	}
}
