package manifest

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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
	"<html></html>": "expected an <MPD>",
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

func TestFFmpegsPackagesGiveTheBytesOnDisk(t *testing.T) {
	t.Parallel()
	ffmpeg := testenv.Tool(t, "ffmpeg")
	const hls = "-f hls -hls_time 1 -hls_playlist_type vod -master_pl_name out.m3u8 "
	for name, c := range map[string]struct{ flags, manifest, files string }{
		"timeline":    {"-f dash -seg_duration 1 out.mpd", "out.mpd", "chunk-stream%d-*"},
		"numbered":    {"-f dash -seg_duration 1 -use_timeline 0 out.mpd", "out.mpd", "chunk-stream%d-*"},
		"by time":     {"-f dash -seg_duration 1 -media_seg_name t$RepresentationID$-$Time%09d$.m4s out.mpd", "out.mpd", "t%d-*"},
		"single file": {"-f dash -seg_duration 1 -single_file 1 out.mpd", "out.mpd", "out-stream%d.mp4"},
		"HLS":         {hls + "-hls_segment_filename v%v/s%d.ts v%v/list.m3u8", "out.m3u8", "v%d/s*.ts"},
		"HLS ranges":  {hls + "-hls_flags single_file v%v.m3u8", "out.m3u8", "v%d.ts"},
		"indexed":     {"-f dash -seg_duration 1 -single_file 1 -global_sidx 1 out.mpd", "base.mpd", "out-stream%d.mp4"},
	} {
		dir := t.TempDir()
		args := strings.Fields("-v error -f lavfi -i testsrc2=size=160x90:rate=10:duration=4 -f lavfi -i sine=duration=4 -map 0 -map 0 " +
			"-c:v libx264 -preset ultrafast -g 10 -b:v:0 40k -b:v:1 160k")
		if strings.HasPrefix(name, "HLS") {
			args = append(args, "-var_stream_map", "v:0 v:1")
		} else {
			args = append(args, "-map", "1")
		}
		command := exec.Command(ffmpeg, append(args, strings.Fields(c.flags)...)...)
		command.Dir = dir
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", name, err, out)
		}
		testenv.Must(t, os.WriteFile(filepath.Join(dir, "base.mpd"), []byte(mpd(`<AdaptationSet contentType="video">
<Representation bandwidth="40000"><BaseURL>out-stream0.mp4</BaseURL><SegmentBase/></Representation>
<Representation bandwidth="160000"><BaseURL>out-stream1.mp4</BaseURL></Representation></AdaptationSet>`)), 0o600))
		m, err := Read(filepath.Join(dir, c.manifest), Options{})
		if err != nil || len(m.Video.Levels) != 2 || m.Video.Segments() != 4 || m.Video.Length() != 4*time.Second {
			t.Fatalf("%s: %s", name, describe(m, err))
		}
		for level := range 2 {
			files, _ := filepath.Glob(filepath.Join(dir, fmt.Sprintf(c.files, level)))
			var got, want []int
			for i := range 4 {
				got = append(got, int(m.Video.Size(i, level).Bytes()))
			}
			for _, file := range files {
				data, _ := os.ReadFile(file)
				want = append(want, len(data))
				if len(files) == 1 { // all of it but the header, up to the first fragment
					header := max(0, bytes.Index(data, []byte("moof"))-4)
					if name == "single file" {
						header = bytes.Index(data, []byte("sidx")) - 4
					}
					got, want = []int{got[0] + got[1] + got[2] + got[3]}, []int{len(data) - header}
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s, level %d: sizes %v, want %v", name, level, got, want)
			}
		}
	}
}

func FuzzStreams(f *testing.F) {
	for data := range streams {
		f.Add([]byte(data))
	}
	dir := filepath.Join(f.TempDir(), "empty")
	f.Fuzz(func(t *testing.T, data []byte) {
		if bytes.Contains(data, []byte("..")) || bytes.Contains(data, []byte("%2")) {
			t.Skip("it could name files outside the folder")
		}
		for _, options := range []Options{{}, {Segment: time.Second, Length: time.Minute, Bitrate: 1e6}} {
			if m, err := parse(data, dir, options); err == nil && (m.Video.Length() <= 0 || m.Video.Bitrate(0) <= 0 || m.Video.Size(m.Video.Segments()-1, m.Video.Top()) <= 0) {
				t.Error("accepted an empty video")
			}
		}
	})
}

func FuzzIndex(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x2csidx\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x0a\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x09\x00\x00\x00\x14\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var r rung
		if err := parseIndex(bytes.NewReader(data), &r); err == nil && (len(r.sizes) == 0 || len(r.sizes) != len(r.durations)) {
			t.Errorf("accepted %+v", r)
		}
	})
}
