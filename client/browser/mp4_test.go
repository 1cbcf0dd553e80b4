package browser

import (
	"slices"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/origin/media"
)

func twoSegments() []byte {
	presentation := media.New(newVideo(10*time.Second, 0.01*mbps))
	var stream []byte
	for _, path := range []string{"v0/init.mp4", "v0/2.m4s", "v0/3.m4s"} {
		file, _ := presentation.Open(path, "")
		stream = append(stream, file.Bytes()...)
	}
	return stream
}

func TestParserTakesBytesInAnyPieces(t *testing.T) {
	height := media.Picture(0).Height
	want := []run{
		{span{4 * time.Second, 8 * time.Second}, 100, height, 0},
		{span{8 * time.Second, 10 * time.Second}, 50, height, 0},
	}
	for _, size := range []int{1, 7, 1000, 1 << 20} {
		var p mp4Parser
		var got []run
		for piece := range slices.Chunk(twoSegments(), size) {
			runs, err := p.parse(piece)
			testenv.Must(t, err)
			got = append(got, runs...)
		}
		if !slices.Equal(got, want) {
			t.Errorf("in pieces of %d: got %v, want %v", size, got, want)
		}
	}
}

func FuzzParser(f *testing.F) {
	f.Add(twoSegments())
	f.Fuzz(func(t *testing.T, data []byte) {
		runs, _ := new(mp4Parser).parse(data)
		for _, r := range runs {
			if r.frames <= 0 {
				t.Errorf("got %v", r)
			}
		}
	})
}
