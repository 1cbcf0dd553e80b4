package manifest

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

const sizes = "segment,duration_s,720p,480p\n1,4,1000000,250000\n2,1,250000,62500\n"

func describe(m *Manifest, err error) string {
	if err != nil {
		return err.Error()
	}
	v := m.Video
	return fmt.Sprint(v.Length(), v.Levels, " ", v.Size(v.Segments()-1, v.Top()))
}

func TestTablesOfSizes(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sizes) }
	for file, want := range map[string]string{
		sizes: "5s [{500kbps 854x480} {2Mbps 1280x720}] 250kB",
		"My video\nDuration (ms);720P (MB);480P (kB)\n4000;1;250\n1000;0,25;62,5\n": "5s [{500kbps 854x480} {2Mbps 1280x720}] 250kB",
		swap("720p", "2100000", "480p", "450"):                                      "5s [{450kbps 0x0} {2.1Mbps 0x0}] 250kB",
		swap("720p", "1.9Mbps", "480p", "level 0"):                                  "5s [{500kbps 0x0} {1.9Mbps 0x0}] 250kB",
		"segment,720p\n1,1000":                                                      "give catalog.segment",
		swap("720p", "90Mbps"):                                                      "far from that heading",
		swap("duration_s", "duration"):                                              "has no unit",
		swap("720p", "audio"):                                                       "5s [{500kbps 854x480}] 62.5kB",
		swap("\n2,", "\n3,"):                                                        "line 3: segment 3 follows segment 1",
		swap("62500", "0.06"):                                                       "line 3: 480p is 0.06, which is no number of bytes",
		swap("62500", "0"):                                                          "line 3: 480p is 0",
		swap("2,1,", "2,-1,"):                                                       "line 3: the duration is -1 s",
		"segment,duration_s,720p\n":                                                 "no segments",
		"1,4,1000000,250000\n2,1,25,62\n":                                           "it is a list of sizes, which has no durations",
	} {
		if got := describe(parse([]byte(file), "", Options{})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", file, got, want)
		}
	}
	if got := describe(parse([]byte("segment,720p\n1,1000"), "", Options{Segment: 2 * time.Second})); got != "2s [{4kbps 1280x720}] 1kB" {
		t.Errorf("got %s", got)
	}
}
