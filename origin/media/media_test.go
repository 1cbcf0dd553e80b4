package media_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/media"
)

const ms = time.Millisecond

// unevenVideo has three levels, four segments of different lengths and sizes, sound and initialization segments.
func unevenVideo() *origin.Video {
	durations := []time.Duration{2000 * ms, 1200 * ms, 1200 * ms, 600 * ms}
	levels := []origin.Level{{Bitrate: 100 * units.Kbps}, {Bitrate: 300 * units.Kbps}, {Bitrate: 900 * units.Kbps}}
	v := origin.NewVideo(levels, durations, [][]origin.Size{
		{8 * 25001, 8 * 70002, 8 * 200003},
		{8 * 9004, 8 * 51005, 8 * 90006},
		{8 * 17007, 8 * 33008, 8 * 160009},
		{8 * 7010, 8 * 22011, 8 * 60012},
	})
	v.ID = 3
	v.Audio = origin.NewVideo([]origin.Level{{Bitrate: 64 * units.Kbps}}, durations, nil)
	v.Audio.ID = 4
	v.Init = origin.NewVideo(levels, durations[:1], [][]origin.Size{{8 * 1000, 8 * 1001, 8 * 1002}})
	v.Init.ID = 5
	return v
}

func open(t *testing.T, p *media.Presentation, path string) media.File {
	t.Helper()
	f, ok := p.Open(path, "")
	if !ok {
		t.Fatal("there is no", path)
	}
	return new(media.Visit).Take(f, nil, "", 0)
}

// topBoxes names the boxes of a file, which they must fill exactly.
func topBoxes(t *testing.T, file []byte) string {
	t.Helper()
	var names []string
	for len(file) > 0 {
		if len(file) < 8 {
			t.Fatalf("%d bytes are left after %v", len(file), names)
		}
		size := int(binary.BigEndian.Uint32(file))
		if size < 8 || size > len(file) {
			t.Fatalf("a box of %d bytes in the last %d, after %v", size, len(file), names)
		}
		names = append(names, string(file[4:8]))
		file = file[size:]
	}
	return strings.Join(names, " ")
}

func TestPathsNameTheCataloguesSegments(t *testing.T) {
	p := media.New(unevenVideo())
	for path, want := range map[string]struct {
		segment origin.Segment
		size    int
		boxes   string
	}{
		"v0/1.m4s":    {origin.Segment{Video: 3}, 25001, "moof mdat free"},
		"v2/4.m4s":    {origin.Segment{Video: 3, Index: 3, Level: 2}, 60012, "moof mdat free"},
		"a0/2.m4s":    {origin.Segment{Video: 4, Index: 1}, 9600, "moof mdat free"},
		"v1/init.mp4": {origin.Segment{Video: 5, Level: 1}, 1001, "ftyp moov free"},
	} {
		f := open(t, p, path)
		if boxes := topBoxes(t, f.Bytes()); !f.InCatalog || f.Segment != want.segment || f.Size != want.size ||
			boxes != want.boxes {
			t.Errorf("%s is %+v of %d bytes with %s, want %+v", path, f.Segment, f.Size, boxes, want)
		}
	}
	for _, path := range []string{media.MPD, media.Master, "v0/playlist.m3u8", "a0/init.mp4"} {
		if open(t, p, path).InCatalog {
			t.Error(path, "is in the catalogue")
		}
	}
	for _, path := range []string{
		"", "v0", "v0/", "v3/1.m4s", "v0/0.m4s", "v0/5.m4s", "v0/01.m4s", "v-1/1.m4s", "a1/1.m4s", "v0/1",
		"../v0/1.m4s",
	} {
		if _, ok := p.Open(path, ""); ok {
			t.Errorf("%q opens", path)
		}
	}
}

func TestEverySizeIsMetExactly(t *testing.T) {
	for size := 250; size < 1500; size++ {
		v := origin.NewVideo([]origin.Level{{Bitrate: 1}}, []time.Duration{time.Second},
			[][]origin.Size{{origin.Size(size) * units.Byte}})
		v.Init = v
		p := media.New(v)
		paths := []string{"v0/1.m4s"}
		if size >= 700 {
			paths = append(paths, "v0/init.mp4")
		}
		for _, path := range paths {
			file := open(t, p, path).Bytes()
			topBoxes(t, file)
			if len(file) != size {
				t.Fatalf("%s has %d bytes, want %d", path, len(file), size)
			}
		}
	}
}

func TestPaddingBeyondFourGigabytes(t *testing.T) {
	if math.MaxInt == math.MaxInt32 {
		t.Skip("such a size needs 64 bits")
	}
	v := origin.NewVideo([]origin.Level{{Bitrate: 40e9}}, []time.Duration{time.Second}, nil)
	head := open(t, media.New(v), "v0/1.m4s").Head
	free := head[len(head)-16:]
	if string(free[:8]) != "\x00\x00\x00\x01free" || binary.BigEndian.Uint64(free[8:]) != 5e9-uint64(len(head)-16) {
		t.Errorf("the last box begins with %q", free)
	}
}

func TestRangesReadAsPartsOfTheWhole(t *testing.T) {
	f := open(t, media.New(unevenVideo()), "v0/2.m4s")
	whole := f.Bytes()
	for _, offset := range []int{0, 5, len(f.Head) - 1, len(f.Head), f.Size - 3, f.Size} {
		t.Run(fmt.Sprint(offset), func(t *testing.T) {
			got, err := io.ReadAll(io.NewSectionReader(f, int64(offset), 1<<20))
			testenv.Must(t, err)
			if !bytes.Equal(got, whole[offset:]) {
				t.Error("the bytes differ")
			}
		})
	}
}

func BenchmarkOpenSegment(b *testing.B) {
	p := media.New(origin.NewVideo([]origin.Level{{Bitrate: units.Mbps}}, origin.Cut(time.Minute, 4*time.Second), nil))
	for b.Loop() {
		p.Open("v0/3.m4s", "")
	}
}
