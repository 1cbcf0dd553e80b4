package media_test

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/origin"
	"dashemu/origin/media"
)

func matches(pattern, text string) string {
	var found []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return strings.Join(found, " ")
}

func TestEachPeriodHasItsOwnLadder(t *testing.T) {
	levels := []origin.Level{{Bitrate: 800e3}, {Bitrate: 3000e3}}
	v := origin.NewVideo(levels, origin.Cut(6*time.Second, 2*time.Second), [][]origin.Size{{16e5, 60e5}, {10e5, 10e5, 80e5}, {16e5, 60e5}})
	v.Periods = []origin.Period{{}, {First: 1, Levels: []origin.Level{{Bitrate: 500e3}, {Bitrate: 500e3}, {Bitrate: 4000e3}}}, {First: 2}}
	p := media.New(v)
	if got := matches(`(<Period|bandwidth="\d+)`, string(open(t, p, media.MPD).Head)); strings.ReplaceAll(got, `bandwidth="`, "") !=
		"<Period 800000 3000000 <Period 500000 4000000 <Period 800000 3000000" {
		t.Error(got)
	}
	if got := matches(`(DISCONTINUITY|init\d?|\d\.m4s)`, string(open(t, p, "v1/playlist.m3u8").Head)); got !=
		"init 1.m4s DISCONTINUITY init1 2.m4s DISCONTINUITY init2 3.m4s" {
		t.Error(got)
	}
	if _, beyond := p.Open("v2/1.m4s", ""); beyond || open(t, p, "v2/2.m4s").Size != 1e6 {
		t.Error("the third level must exist in the advert alone")
	}
}

func TestBandwidthIsThePeakOfUnevenSizes(t *testing.T) {
	v := origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(time.Minute, 2*time.Second), nil).Vary(0.4, engine.NewStream(1, 0))
	var peak origin.Size
	for i := range v.Segments() {
		peak = max(peak, v.Size(i, 0))
	}
	declared, average := v.Bandwidths(0)
	if declared < peak.Over(2*time.Second)-8 || declared > peak.Over(2*time.Second)+8 || average != 1e6 {
		t.Errorf("it declares %v and %v for a peak of %v in 2 s", declared, average, peak)
	}
	if master := string(open(t, media.New(v), media.Master).Head); !strings.Contains(master, "AVERAGE-BANDWIDTH=1000000,") {
		t.Error(master)
	}
}

// The event has run for 60 s, in segments of 2 s and chunks of 250 ms, which are its parts.
func liveVideo() *origin.Video {
	v := origin.NewVideo([]origin.Level{{Bitrate: 1e6}, {Bitrate: 2e6}}, origin.Cut(2*time.Minute, 2*time.Second), nil)
	v.FrameRate, v.Live = 20, &origin.Live{Past: time.Minute, Chunk: 250 * ms}
	return v
}

func TestALowLatencyPlaylistBlocksHintsAndSlides(t *testing.T) {
	p, visit := media.New(liveVideo()), media.Visit{Target: time.Second}
	take := func(path, query string, now time.Duration) media.File {
		values, _ := url.ParseQuery(query)
		return visit.Take(open(t, p, path), values, "", now)
	}
	for query, want := range map[string]time.Duration{
		"": 0, "_HLS_msn=30&_HLS_part=2": 750 * ms, "_HLS_msn=30": 2 * time.Second, "_HLS_msn=30&_HLS_part=8": 2250 * ms,
		"_HLS_msn=29&_HLS_part=1": 0, "_HLS_msn=40": 0, "_HLS_msn=x": 0,
	} {
		if got := take("v0/playlist.m3u8", query, 100*ms).Refresh.After; got != want {
			t.Errorf("%q blocks until %v, not %v", query, got, want)
		}
	}
	const summary = `(SEQUENCE:\d+|HINT.*|LAST-MSN.*|ENDLIST)`
	if got := matches(summary, string(take("v0/playlist.m3u8", "", 10600*ms).Head)); visit.Zero() != 40*time.Second ||
		got != `SEQUENCE:20 HINT:TYPE=PART,URI="36.3.m4s" LAST-MSN=35,LAST-PART=1` {
		t.Errorf("before any media it has %s, from %v", got, visit.Zero())
	}
	take("v0/36.1.m4s", "", 10600*ms)
	for now, want := range map[time.Duration]string{
		12 * time.Second: `SEQUENCE:26 HINT:TYPE=PART,URI="37.1.m4s" LAST-MSN=35,LAST-PART=7`, 70 * time.Second: "SEQUENCE:50 ENDLIST",
	} {
		if got := matches(summary, string(take("v0/playlist.m3u8", "", now).Head)); got != want {
			t.Errorf("at %v it has %s", now, got)
		}
	}
}

func TestPartsMakeUpTheirSegment(t *testing.T) {
	p := media.New(liveVideo())
	var parts []byte
	var size origin.Size
	for _, n := range "12345678" {
		part := open(t, p, "v1/7."+string(n)+".m4s")
		parts, size = append(parts, part.Bytes()...), size+part.CatalogSize
	}
	if _, ninth := p.Open("v1/7.9.m4s", ""); ninth || size != 4e6 || !slices.Equal(parts, open(t, p, "v1/7.m4s").Bytes()) {
		t.Errorf("the parts have %d bytes, and count as %v", len(parts), size)
	}
}

// A chunk of level 0 has 31,250 bytes, which is 21 packets and a short one.
func TestChunksArriveInPacketsOfTheirOwn(t *testing.T) {
	f := open(t, media.New(liveVideo()), "v0/7.m4s")
	for received, want := range map[origin.Size]int{1459: 0, 1460: 1460, 31249: 21 * 1460, 31250: 31250, 31250 + 2000: 31250 + 1460} {
		if got := f.Readable(8 * received); got != want {
			t.Errorf("of %d bytes, %d can be read, not %d", received, got, want)
		}
	}
}
