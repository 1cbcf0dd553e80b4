package manifest

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"dashemu/origin"
)

func addSeeds(f *testing.F, pattern string, more ...string) {
	files, _ := filepath.Glob(filepath.Join("testdata", pattern))
	for _, file := range files {
		if data, err := os.ReadFile(file); err == nil {
			f.Add(data)
		}
	}
	for _, seed := range more {
		f.Add([]byte(seed))
	}
}

// fuzzFormat checks that whatever is accepted in a format is a video that can be played.
func fuzzFormat(f *testing.F, format string) {
	dir := filepath.Join(f.TempDir(), "empty")
	f.Fuzz(func(t *testing.T, data []byte) {
		if formatOf(data) != format || bytes.Contains(data, []byte("..")) || bytes.Contains(data, []byte("%2")) {
			t.Skip("it is another format, or could name files outside the folder")
		}
		for _, options := range []Options{
			{}, {Segment: time.Second},
			{Segment: time.Second, Length: time.Minute, Bitrate: 1e6, Audio: true, Init: true},
		} {
			if m, err := parse(data, dir, options); err == nil {
				checkPlayable(t, m.Video)
				if audio := m.Video.Audio; audio != nil && audio.Length() != m.Video.Length() {
					t.Errorf("%v of audio for %v of video", audio.Length(), m.Video.Length())
				}
			}
		}
	})
}

func checkPlayable(t *testing.T, v *origin.Video) {
	if v.Segments() == 0 || tooLong(v.Segments(), len(v.Levels)) || len(v.Levels) > maxLevels {
		t.Fatalf("accepted %d segments at %d levels", v.Segments(), len(v.Levels))
	}
	for level := range v.Levels {
		if !(v.Bitrate(level) > 0) || level > 0 && v.Bitrate(level) <= v.Bitrate(level-1) {
			t.Fatalf("accepted the ladder %v", v.Levels)
		}
		for i := range v.Segments() {
			if v.Size(i, level) <= 0 || v.Duration(i) <= 0 {
				t.Fatalf("accepted a segment of %v and %v", v.Size(i, level), v.Duration(i))
			}
		}
	}
}

func FuzzMPD(f *testing.F) {
	for data := range streams {
		f.Add([]byte(data))
	}
	audio := `<AdaptationSet contentType="audio"><Representation bandwidth="64"><SegmentList duration="3">` +
		`<Initialization range="0-9"/><SegmentURL mediaRange="10-99"/></SegmentList></Representation></AdaptationSet>`
	addSeeds(f, "dash/*", periods("PT60S", `<Period duration="PT3S">`+set("", "", "a 1 9")+audio+"</Period>",
		"<Period>"+set("", "", "a 1 9", "b 2 9")+"</Period>"))
	fuzzFormat(f, "dash")
}

func FuzzHLS(f *testing.F) {
	addSeeds(f, "hls/*/*")
	addSeeds(f, "hls/*", `#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",DEFAULT=YES,URI="a"
#EXT-X-STREAM-INF:BANDWIDTH=64000,CODECS="mp4a",AUDIO="a"
a
#EXT-X-STREAM-INF:BANDWIDTH=640000,CODECS="avc1,mp4a",AUDIO="a"
v`, "#EXTM3U\n#EXT-X-MAP:URI=\"a\",BYTERANGE=\"9@0\"\n#EXT-X-GAP\n#EXTINF:2,\na\n#EXT-X-BYTERANGE:9\n#EXTINF:2\na\n")
	fuzzFormat(f, "hls")
}

func FuzzSizes(f *testing.F) {
	addSeeds(f, "sizes/*.[ct]*", "1 2\n700\n800\n2 2\n1900\n2100\n", "360p,700,800\n720p,1900,2100\n",
		"segment,duration,360p\n,ms,kB\n1,900,7 MB\n2,2 s,n/a\n")
	fuzzFormat(f, "sizes")
}

func FuzzPackets(f *testing.F) {
	addSeeds(f, "sizes/*.json", "0.0,900,K_\n0.5,100,__\n1.0,900,K_\n",
		"[PACKET]\npts_time=0\nsize=9\nflags=K_\n[/PACKET]\n[PACKET]\npts_time=1\nsize=9\nflags=__\n[/PACKET]\n",
		"packet|stream_index=0|pts_time=0|size=9|flags=K_\npacket|stream_index=0|pts_time=1|size=9|flags=__\n")
	fuzzFormat(f, "ffprobe")
}

func FuzzIndex(f *testing.F) {
	small := box("mdat", "x")
	f.Add([]byte(box("moov", "") + sidxBox(0, small, sidxBox(2, small))))
	f.Add([]byte("\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\xa4\x15\x49\xa9\x66\x87\x44\x89\x84\x44\x7a\x00\x00" +
		"\x1c\x53\xbb\x6b\x8a\xbb\x88\xb3\x81\x00\xb7\x83\xf1\x81\x1b\x1f\x43\xb6\x75\x84xxxx"))
	f.Fuzz(func(t *testing.T, data []byte) {
		x, err := parseIndex(bytes.NewReader(data))
		if err != nil {
			return
		}
		for _, entry := range x.entries {
			if entry.length <= 0 || entry.offset < 0 || entry.duration < 0 {
				t.Fatalf("accepted %+v", entry)
			}
		}
	})
}
