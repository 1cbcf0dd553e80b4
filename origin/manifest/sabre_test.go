package manifest

import (
	"strings"
	"testing"
	"time"
)

const movie = `{"segment_duration_ms": 3000, "bitrates_kbps": [200, 800],
"segment_sizes_bits": [[600000, 2400000], [500000, 2000008]]}`

func TestSabreMovie(t *testing.T) {
	v, err := parseSabre([]byte(movie))
	if err != nil {
		t.Fatal(err)
	}
	if v.Length() != 6*time.Second || v.Bitrate(1) != 800e3 || v.Size(1, 1) != 2000008 {
		t.Errorf("got %v at %v, last size %v", v.Length(), v.Bitrate(1), v.Size(1, 1))
	}
}

func TestBadMoviesNameTheCause(t *testing.T) {
	for _, c := range [][3]string{
		{"{", "[", "expected a JSON object"},
		{"3000", "0", "segment_duration_ms"},
		{"800]", "100]", "lowest first"},
		{"[200, 800]", "[]", "at least one bitrate"},
		{", 2000008", "", "segment 1 has 1 size for 2 bitrates"},
		{"500000", "-5", "segment 1 at level 0"},
		{"500000", `"x"`, "line 2: segment_sizes_bits: expected a number"},
	} {
		if _, err := parseSabre([]byte(strings.Replace(movie, c[0], c[1], 1))); err == nil ||
			!strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %q", c[1], err, c[2])
		}
	}
}

func FuzzSabre(f *testing.F) {
	f.Add([]byte(movie))
	f.Fuzz(func(t *testing.T, data []byte) {
		if v, err := parseSabre(data); err == nil && (v.Length() <= 0 || v.Size(v.Segments()-1, v.Top()) <= 0) {
			t.Error("accepted an empty video")
		}
	})
}
