package catalog

import "testing"

func FuzzParseQuality(f *testing.F) {
	f.Add([]byte("segment;1000;3000\n1;40,0;70\n2;50;80"))
	f.Add([]byte("level,segment,vmaf\n1,0,70\n0,0,40"))
	f.Add([]byte("40 70\n50 80"))
	f.Fuzz(func(t *testing.T, data []byte) {
		levels, err := parseQuality(data)
		if err == nil && (len(levels) == 0 || len(levels[0]) == 0) {
			t.Error("accepted a table without scores")
		}
	})
}
