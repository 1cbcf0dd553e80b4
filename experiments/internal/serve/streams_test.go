package serve

import (
	"bytes"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"dashemu/origin/media"
)

// The event is at 120 s, in segment 61. A part of 500 ms has 1 Mbit at the top level, which takes 0.1 s.
func TestLowLatencyHLSWaitsForTheEncoder(t *testing.T) {
	serving(t, `catalog = { bitrates = ["2Mbps"], segment = "2s", chunk = "500ms", live = true }
access.rate = "10Mbps"`, func(r *rig) {
		began := time.Now()
		playlist := r.get("s/a/v0/playlist.m3u8?_HLS_msn=60&_HLS_part=1")
		r.expect("the blocking reload", playlist.firstByte, 1)
		if !bytes.Contains(playlist.body, []byte(`TYPE=PART,URI="61.3.m4s"`)) {
			r.Errorf("%s", playlist.body)
		}
		if part := r.get("s/a/v0/61.3.m4s"); !bytes.Equal(part.body, r.file("v0/61.3.m4s")) {
			r.Error("the part's bytes differ")
		}
		r.expect("the hinted part", time.Since(began).Seconds(), 1.6)
	})
}

func TestAnEdgeServesItsCopyOfALiveManifest(t *testing.T) {
	serving(t, `catalog = { bitrates = ["2Mbps"], segment = "4s", live = true }
access.rate = "10Mbps"
edge.cache = "1GB"`, func(r *rig) {
		published := func(after time.Duration) string {
			time.Sleep(after)
			return regexp.MustCompile(`publishTime="[^"]*`).FindString(string(r.get("manifest.mpd").body))
		}
		if first, soon, later := published(0), published(1900*time.Millisecond), published(200*time.Millisecond); soon != first || later == first {
			r.Errorf("copies should last half a segment, but it gave %s, %s and %s", first, soon, later)
		}
		if clock := string(r.get("s/1/time").body); !strings.HasPrefix(clock, time.Now().UTC().Format("2006-01-02T15:04:05.0")[:20]) {
			r.Errorf("the clock shows %s at %v", clock, time.Now())
		}
	})
}

func TestASegmentIsARangeOfItsLevelsFile(t *testing.T) {
	serving(t, ladder+`access.rate = "4Mbps"`, func(r *rig) {
		second := regexp.MustCompile(`BYTERANGE:500000@(\d+)`).FindAllSubmatch(r.get("v1/playlist.m3u8").body, -1)[1][1]
		got := r.get("v1/all.mp4", "Range", "bytes="+string(second)+"-")
		r.expect("its time", got.took, 1)
		if got.StatusCode != http.StatusPartialContent || !strings.HasPrefix(got.Header.Get("Content-Range"), "bytes "+string(second)) ||
			!bytes.Equal(got.body, r.file("v1/2.m4s")) || r.sessions()[0].Playback.Segments != 1 {
			r.Error(got.Status, got.Header)
		}
	}, func(c *Config) {
		ranged := *c.Video
		ranged.Packaging.Ranges = true
		c.Media = media.New(&ranged)
	})
}
