package manifest

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/internal/text"
	"dashemu/origin"
)

// summary gives a video's length, its segments, and each level's nominal and real kbit/s.
func summary(v *origin.Video) string {
	out := fmt.Sprintf("%v in %d:", v.Length(), v.Segments())
	for level := range v.Levels {
		var total origin.Size
		for i := range v.Segments() {
			total += v.Size(i, level)
		}
		out += fmt.Sprintf(" %s/%s", text.Number(v.Bitrate(level).Kbps()), text.Number(total.Over(v.Length()).Kbps()))
	}
	return out
}

// A readCase expects a summary, or else a part of the error. Without a warning,
// there may be none but that sizes are nominal.
type readCase struct {
	file    string
	options Options
	want    string
	warning string
}

func (c readCase) check(t *testing.T, dir string) {
	t.Helper()
	m, err := Read(filepath.Join(dir, c.file), c.options)
	if err != nil {
		if !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got the error %q, want %s", c.file, err, c.want)
		}
		return
	}
	if got := summary(m.Video); got != c.want {
		t.Errorf("%s: got %s, want %s", c.file, got, c.want)
	}
	warnings := slices.DeleteFunc(m.Warnings, func(w string) bool { return strings.Contains(w, "since neither the file") })
	if got := strings.Join(warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
		t.Errorf("%s: got the warnings %q, want %q", c.file, warnings, c.warning)
	}
}

var (
	twentySeconds = Options{Segment: 4 * time.Second, Length: 20 * time.Second}
	fourSeconds   = Options{Segment: 4 * time.Second}
	twoSeconds    = Options{Segment: 2 * time.Second}
)

func TestOrdinaryFiles(t *testing.T) {
	for _, c := range []readCase{
		{file: "dash/timeline_periods.mpd", want: "1m0s in 15: 100/100"},
		{file: "dash/timeline_periods.mpd", options: Options{Period: new(1)}, want: "40s in 10: 100/100"},
		{file: "dash/rneg.mpd", want: "9s in 3: 100/100"},
		{file: "dash/period_bw.mpd", want: "2m4s in 31: 500/500.1 2000/2000 6000/6000"},
		{file: "dash/roles.mpd", want: "1m0s in 15: 1000/1000 4000/4000"},
		{file: "dash/live_first.mpd", options: Options{Length: time.Minute}, want: "1m0s in 10: 100/100"},
		{file: "dash/misaligned.mpd", want: "cut alike"},
		{file: "dash/vp9.mpd", want: "1m0s in 15: 500/500 1000/1000"},
		{file: "dash/trick_rate.mpd", want: "1m0s in 15: 1000/1000"},
		{file: "dash/short_timeline.mpd", want: "8s in 2: 700/700", warning: "declared to last 10m0s"},
		{file: "dash/lone_first_codec.mpd", want: "12s in 3: 700/700 1800/1800 4000/4000", warning: "may choose hevc"},
		{file: "dash/lone_first_codec.mpd", options: Options{Codec: "H.265"}, want: "12s in 3: 9000/9000"},
		{file: "dash/lone_first_codec.mpd", options: Options{Codec: "av1"}, want: "it has only hevc and avc"},
		{file: "dash/lone_first_codec.mpd", options: Options{Codec: "hecv"}, want: `did you mean "hevc"`},
		{file: "dash/sizes_in_kb.mpd", want: "12s in 3: 204.8/204.8 819.2/819.2"},
		{file: "dash/one_size_short.mpd", want: "13.5s in 4: 200/204.8 800/819.2", warning: "2 of 8 segment sizes"},
		{
			file: "dash/late_period_live.mpd", options: Options{Length: 20 * time.Second},
			want: "20s in 5: 500/500 1500/1500",
		},
		{file: "dash/late_period_recording.mpd", want: "20s in 5: 500/500 1500/1500"},

		{file: "hls/cut_differently/master.m3u8", want: "16s in 4: 400/400 1000/1000", warning: "cut at other times"},
		{file: "hls/alone/sdr_and_hdr.m3u8", options: twentySeconds, want: "20s in 5: 2000/2000 5000/5000"},
		{
			file: "hls/alone/audio_rung.m3u8", options: twentySeconds,
			want: "20s in 5: 500/500 1500/1500", warning: "audio only",
		},
		{file: "hls/alone/peak_and_average.m3u8", options: twentySeconds, want: "20s in 5: 900/600 3200/2000"},
		{file: "hls/comment_first.m3u8", want: "10s in 3: 800/800"},
		{file: "hls/avg.m3u8", want: "8s in 2: 2000/1000"},
		{file: "hls/a.m3u8", want: "8s in 2: 1000/1000"},
		{file: "hls/redundant.m3u8", want: "8s in 2: 1000/1000"},
		{file: "hls/query.m3u8", want: "8s in 2: 1000/1000"},
		{file: "hls/hdr.m3u8", want: "8s in 2: 1000/1000 4000/1000"},
		{file: "hls/audio.m3u8", want: "8s in 2: 1000/1000", warning: "audio only"},
		{file: "hls/avg.m3u8", options: Options{Audio: true}, want: "counted in the sizes"},
		{file: "hls/avg.m3u8", options: Options{Init: true}, want: "give catalog.init as a size"},

		{file: "sizes/file_per_level", options: fourSeconds, want: "12s in 3: 300/300 750/750 1200/1200"},
		{file: "sizes/file_per_level/video_size_1", options: fourSeconds, want: "12s in 3: 300/300 750/750 1200/1200"},
		{file: "sizes/file_per_level", want: "give catalog.segment"},
		{file: "sizes/row_per_level.txt", options: twoSeconds, want: "8s in 4: 300/300 800/800 2000/2000"},
		{file: "sizes/packets.json", want: "4s in 2: 500/500"},
		{file: "sizes/packets.json", options: fourSeconds, want: "4s in 1: 500/500"},
		{file: "sizes/table.csv", options: Options{Codec: "avc"}, want: "it names no codec"},
		{file: "dash", want: `a pattern such as "dash/*.mpd"`},
	} {
		c.check(t, "testdata")
	}
}

func TestLevelsThatAreCutDifferentlyKeepTheirOwnRates(t *testing.T) {
	m, err := Read("testdata/hls/cut_differently/master.m3u8", Options{})
	testenv.Must(t, err)
	for i := range m.Video.Segments() {
		for level := range m.Video.Levels {
			if got := m.Video.Size(i, level).Over(m.Video.Duration(i)); got != m.Video.Bitrate(level) {
				t.Errorf("segment %d of level %d has %v", i, level, got)
			}
		}
	}
}

func TestEachLevelHasItsFrameRate(t *testing.T) {
	m, err := Read("testdata/dash/fps.mpd", Options{})
	testenv.Must(t, err)
	if !slices.Equal(m.Video.FrameRates, []float64{15, 30, 60}) || m.Video.FrameRate != 60 || m.Codec != "avc" {
		t.Errorf("got %v and %v in %s", m.Video.FrameRates, m.Video.FrameRate, m.Codec)
	}
}

func writeFiles(t *testing.T, files map[string]string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, content := range files {
		testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return dir
}

func kilobytes(n int) string { return strings.Repeat("x", 1000*n) }

func box(kind, body string) string {
	return string(binary.BigEndian.AppendUint32(nil, uint32(8+len(body)))) + kind + body
}

// sidxBox indexes pieces that follow it, of 2 s each from a second on.
// A piece that begins with an index is a reference to that.
func sidxBox(second int, pieces ...string) string {
	words := []uint32{0, 1, 1000, uint32(1000 * second), 0, uint32(len(pieces))}
	for _, piece := range pieces {
		size, fragments := uint32(len(piece)), uint32(strings.Count(piece, "mdat"))
		if piece[4:8] == "sidx" {
			size |= 1 << 31
		}
		words = append(words, size, 2000*fragments, 0)
	}
	body, _ := binary.Append(nil, binary.BigEndian, words)
	return box("sidx", string(body)) + strings.Join(pieces, "")
}

func fragment(kB int) string { return box("mdat", kilobytes(kB)[8:]) }

func periods(total string, periods ...string) string {
	return `<MPD mediaPresentationDuration="` + total + `">` + strings.Join(periods, "") + "</MPD>"
}

func indexedPeriod(attributes, file string, offset int) string {
	return fmt.Sprintf(`<Period %s><AdaptationSet contentType="video">
<Representation bandwidth="10000"><BaseURL>%s</BaseURL>
<SegmentBase timescale="10" presentationTimeOffset="%d"/></Representation></AdaptationSet></Period>`,
		attributes, file, 10*offset)
}

func TestEveryIndexIsReadAndClippedToItsPeriod(t *testing.T) {
	header := box("ftyp", "isom") + box("moov", "")
	a, b := fragment(1), fragment(2)
	c, d := fragment(3), fragment(4)
	files := map[string]string{
		"flat.mp4":  header + sidxBox(0, a, b, c, d),
		"each.mp4":  header + sidxBox(0, a) + sidxBox(2, b) + sidxBox(4, c) + sidxBox(6, d),
		"chain.mp4": header + sidxBox(0, a, b, sidxBox(4, c, d)),
		"tree.mp4":  header + sidxBox(0, sidxBox(0, a, b), sidxBox(4, c, d)),
		"late.mp4":  header + sidxBox(100, a, b, c, d),

		"cues.mpd": periods("PT8S", indexedPeriod(`duration="PT2S"`, "flat.mp4", 0),
			indexedPeriod("", "flat.mp4", 2)),
		"within.mpd": periods("PT8S", indexedPeriod("", "flat.mp4", 0), indexedPeriod(`start="PT3S"`, "flat.mp4", 3)),
		"twice.mpd": periods("PT16S", indexedPeriod(`duration="PT8S"`, "flat.mp4", 0),
			indexedPeriod("", "flat.mp4", 0)),
		"short.mpd": periods("PT4S", indexedPeriod("", "flat.mp4", 0)),
		"past.mpd":  periods("PT4S", indexedPeriod("", "flat.mp4", 50)),
	}
	cases := []readCase{
		{file: "cues.mpd", want: "8s in 4: 10/10"},
		{file: "cues.mpd", options: Options{Period: new(1)}, want: "6s in 3: 10/12"},
		{file: "within.mpd", want: "8s in 4: 10/10"},
		// The segment of 2 kB is fetched whole, though only its second half plays.
		{file: "within.mpd", options: Options{Period: new(1)}, want: "5s in 3: 10/14.4"},
		{file: "twice.mpd", want: "16s in 8: 10/10"},
		{file: "short.mpd", want: "4s in 2: 10/6", warning: "segments for 4s more"},
		{file: "past.mpd", want: "none of its segments lies within the period"},
	}
	for _, name := range []string{"flat", "each", "chain", "tree", "late"} {
		files[name+".mpd"] = periods("PT8S", indexedPeriod("", name+".mp4", 0))
		cases = append(cases, readCase{file: name + ".mpd", want: "8s in 4: 10/10"})
	}
	dir := writeFiles(t, files)
	for _, c := range cases {
		c.check(t, dir)
	}
}

func TestOneMissingFileKeepsTheOthers(t *testing.T) {
	template := func(total, media string) string {
		return periods(total, "<Period>"+videoSet(`<SegmentTemplate duration="4" media="`+media+`"/>`)+"</Period>")
	}
	pointer := "version https://git-lfs.github.com/spec/v1\noid sha256:" + strings.Repeat("0", 64) + "\nsize 6000\n"
	dir := writeFiles(t, map[string]string{
		"a1": kilobytes(2), "a2": kilobytes(3), "b2": kilobytes(2), "b3": kilobytes(3), "c1": pointer, "c2": pointer,
		"tail.mpd":    template("PT8.021S", "a$Number$"),
		"last.mpd":    template("PT12S", "a$Number$"),
		"first.mpd":   template("PT12S", "b$Number$"),
		"few.mpd":     template("PT40S", "a$Number$"),
		"pointer.mpd": template("PT8S", "c$Number$"),
		"gap.m3u8":    "#EXTM3U\n#EXTINF:4,\na1\n#EXT-X-GAP\n#EXTINF:4,\nnone\n#EXTINF:4,\na2\n#EXT-X-ENDLIST",
		"whole.m3u8":  "#EXTM3U\n#EXT-X-BITRATE:9\n#EXTINF:4,\na1\n#EXTINF:4,\nnone\n#EXT-X-ENDLIST",
		"master.m3u8": "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=9000\nwhole.m3u8\n" +
			"#EXT-X-STREAM-INF:BANDWIDTH=20000\nnone.m3u8",
	})
	for _, c := range []readCase{
		{file: "tail.mpd", want: "8s in 2: 8/5"},
		{file: "last.mpd", want: "12s in 3: 8/5", warning: "1 of 3 segment sizes"},
		{file: "first.mpd", want: "12s in 3: 8/5", warning: "1 of 3 segment sizes"},
		{file: "few.mpd", want: "40s in 10: 8/7.4", warning: "8 of 10 segment sizes"},
		{file: "pointer.mpd", want: "8s in 2: 8/12"},
		{file: "gap.m3u8", want: "12s in 3: 5/5", warning: "1 of 3 segment sizes"},
		{file: "master.m3u8", want: "8s in 2: 9/6.5 20/20", warning: "for 1 of 2 levels"},
	} {
		c.check(t, dir)
	}
}

// checkTexts reads each case's file from the text that stands in place of its name.
func checkTexts(t *testing.T, cases []readCase) {
	t.Helper()
	for i, c := range cases {
		name := fmt.Sprint("case ", i)
		dir := writeFiles(t, map[string]string{name: c.file})
		c.file = name
		c.check(t, dir)
	}
}

// set makes an adaptation set with a representation for each "id kbit/s height".
func set(attributes, descriptors string, levels ...string) string {
	out := `<AdaptationSet contentType="video" ` + attributes + `><SegmentTemplate duration="2"/>` + descriptors
	for _, level := range levels {
		f := strings.Fields(level)
		out += fmt.Sprintf(`<Representation id="%s" bandwidth="%s000" width="%s0" height="%[3]s"/>`, f[0], f[1], f[2])
	}
	return out + "</AdaptationSet>"
}

func TestAdaptationSetsAreKeptApart(t *testing.T) {
	const pq = `<EssentialProperty schemeIdUri="urn:mpeg:mpegB:cicp:TransferCharacteristics" value="16"/>`
	main, other := []string{"a 100 36", "b 300 72"}, []string{"c 110 36", "d 310 72", "e 900 108"}
	const want = "10s in 5: 100/100 300/300"
	checkTexts(t, []readCase{
		{file: mpd(set(`codecs="hvc1"`, pq, other...) + set(`codecs="hvc1"`, "", main...)), want: want},
		{
			file: mpd(set(`codecs="vp09.02.10.10.01.09.16.09.01"`, "", other...) + set(`codecs="vp9"`, "", main...)),
			want: want,
		},
		{file: mpd(set(`codecs="dvh1"`, "", other...) + set(`codecs="avc1"`, "", main...)), want: want},
		{file: mpd(set("", `<Role value="alternate"/>`, other...) + set("", "", main...)), want: want},
		{file: mpd(set("", `<Accessibility value="sign"/>`, other...) + set("", "", main...)), want: want},
		{
			file: mpd(set("", `<Viewpoint value="1"/>`, main...) + set("", `<Viewpoint value="2"/>`, other...)),
			want: want,
		},
		{file: mpd(set(`lang="en"`, "", main...) + set(`lang="fr"`, "", other...)), want: want},
		{file: mpd(set("", "", main...) + set("", "", other...)), want: want, warning: "only the first is used"},
		{file: mpd(set("", "", main[0]) + set("", "", main[1])), want: want},
		{file: mpd(set("", "", main...) + set("", "", "x 800 108", "y 900 108")), want: want + " 800/800 900/900"},
	})
}

func TestLevelsAreMatchedAcrossPeriods(t *testing.T) {
	two := func(second ...string) string {
		return periods("PT10S", `<Period duration="PT8S">`+set("", "", "a 100 36", "b 300 72")+"</Period>",
			"<Period>"+set("", "", second...)+"</Period>")
	}
	// The second period has a fifth of the time.
	checkTexts(t, []readCase{
		{file: two("a 200 36", "b 600 72"), want: "10s in 5: 100/120 300/360"},
		{file: two("x 105 36", "y 305 72"), want: "10s in 5: 100/101 300/301"},
		{file: two("a 110 36", "m 200 54", "b 310 72"), want: "10s in 5: 100/102 300/302"},
		{file: two("a 50 18", "b 200 36", "c 900 108"), want: "10s in 5: 100/90 300/280"},
		{
			file: periods("PT4S", `<Period duration="PT0S">`+set("", "", "x 1 1")+"</Period>",
				"<Period>"+set("", "", "a 100 36")+"</Period>"),
			want: "4s in 2: 100/100",
		},
	})
}

func TestVariantsOfOneVideoAreOneLevel(t *testing.T) {
	master := func(variants ...string) string {
		out := "#EXTM3U\n"
		for _, v := range variants {
			f := strings.Fields(v)
			out += fmt.Sprintf("#EXT-X-STREAM-INF:BANDWIDTH=%s000,RESOLUTION=%s0x%[2]s,AUDIO=%q\n%s\n", f[0], f[1],
				f[2], f[3])
		}
		return out
	}
	const want = "20s in 5: 100/100 300/300"
	checkTexts(t, []readCase{
		{file: master("100 36 a v?rate=1", "300 36 a v?rate=3"), options: twentySeconds, want: want},
		{
			file: master("150 36 hi 1h", "350 72 hi 2h", "100 36 lo 1l", "300 72 lo 2l"), options: twentySeconds,
			want: want,
		},
		{file: master("100 36 lo 1", "300 72 hi 2"), options: twentySeconds, want: want},
		{
			file: master("900 72 a 1") + "#EXT-X-STREAM-INF:BANDWIDTH=400000\n2", options: twentySeconds,
			want: "20s in 5: 400/400 900/900", warning: "remove it if it is audio only",
		},
	})
}

func TestListsOfSizes(t *testing.T) {
	const want = "6s in 3: 300/300 800/800"
	cases := []readCase{
		{file: "70000,80000,75000\n190000,210000,200000\n", want: want},
		{file: "190000\t210000\t200000\t\n70000\t80000\t75000\t\n", want: want},
		{file: "70000 190000\n80000 210000\n75000 200000\n", want: want},
		{file: "1,70000,190000\n2,80000,210000\n3,75000,200000\n", want: want},
		{file: "Sizes of my video\n\n70,000; 80,000; 75,000\n190,000; 210,000; 200,000\n", want: want},
		{file: "360p,70000,80000,75000\n720p,190000,210000,200000\n", want: want},
		{file: "level 0: 70000 80000 75000\nlevel 1: 190000 210000 200000\n", want: want},
		{file: "level,1,2,3\n360p,70000,80000,75000\n720p,190000,210000,200000\n", want: want},
		{file: "[[70000, 80000, 75000],\n [190000, 210000, 200000]]\n", want: want},
		{file: "1 3\n70000\n80000\n75000\n2 3\n190000\n210000\n200000\n", want: want},
		{
			file: strings.Repeat("packet|pts_time=N/A|duration_time=1|size=37500|flags=K_\n", 6),
			want: "6s in 3: 300/300",
		},
		{file: "70000\n80000\n75000\n", want: "6s in 3: 300/300"},
		{
			file: "segment,360p,720p\n1,\"70,000\",\"190,000\"\n2,\"80,000\",\"210,000\"\n3,\"75,000\",\"200,000\"\n",
			want: want,
		},
		{file: "segment,360p,720p\n,kB,MB\n1,70,0.19\n2,80,0.21\n3,75,0.2\n", want: want},
		{file: "segment,360p,720p\n-,-,kB\n1,70000,190\n2,80000,210\n3,75000,200\n", want: want},
		{file: "segment,360p,720p\n1,70 kB,0.19 MB\n2,80 kB,0.21 MB\n3,75 kB,0.2 MB\n", want: want},
		{
			file: "segment,360p,720p\n1,70000,190000\n2,80000,210000\n3,n/a,\n",
			want: want, warning: "2 of 6 segment sizes",
		},

		{file: "70000 80000 75000\n190000 210000\n", want: "line 2 has 2 sizes, and line 1 has 3"},
		{file: "70000 80000\n190000 210000\n", want: "do not show whether a row is a level"},
		{file: "0.07 0.08 0.075\n0.19 0.21 0.2\n", want: `line 1: "0.07" is no number of bytes`},
		{file: "time_s,kbps\n0,3000\n1,2000\n", want: "not a known kind of manifest"},
		{file: `{"name": "x", "version": 2}`, want: "it seems to be some other JSON"},
		{file: `[{"duration_ms": 1000, "bandwidth_kbps": 5}]`, want: "it seems to be a throughput trace"},
		{file: `<SmoothStreamingMedia/>`, want: "it seems to be a Smooth Streaming manifest"},
		{file: "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n", want: "Git LFS pointer"},
	}
	for i := range cases {
		cases[i].options = twoSeconds
	}
	checkTexts(t, cases)
}

func TestListsKeepToTheLimits(t *testing.T) {
	checkTexts(t, []readCase{
		{
			file: strings.Repeat("level 1,5000,6000,5000\n", maxLevels+1), options: twoSeconds,
			want: "101 levels are more than the limit",
		},
		{file: strings.Repeat("7 ", maxSegments+1), options: twoSeconds, want: "more than the limit"},
	})
}
