package manifest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/origin"
)

func runTool(t *testing.T, dir, tool, arguments string) []byte {
	t.Helper()
	command := exec.Command(testenv.Tool(t, tool), strings.Fields("-v error "+arguments)...)
	command.Dir = dir
	var complaints bytes.Buffer
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", tool, arguments, err, &complaints)
	}
	return out
}

const testPictures = "-f lavfi -i testsrc2=size=160x90:rate=10:duration=4 "

// encode makes a file of 4 s with two levels, a key frame each second, and audio.
func encode(t *testing.T) (file string) {
	dir := t.TempDir()
	runTool(t, dir, "ffmpeg", testPictures+"-f lavfi -i sine=duration=4:sample_rate=16000 -map 0 -map 0 -map 1 "+
		"-c:v libx264 -preset veryfast -g 10 -sc_threshold 0 -b:v:0 40k -b:v:1 160k -b:a 32k source.mp4")
	return filepath.Join(dir, "source.mp4")
}

func sizesOf(v *origin.Video, level int) (sizes []int, total int) {
	for i := range v.Segments() {
		sizes = append(sizes, int(v.Size(i, level).Bytes()))
		total += sizes[i]
	}
	return sizes, total
}

// bytesOnDisk returns the sizes of the files that match a pattern or, of one file, of all but its header.
func bytesOnDisk(pattern, firstBox string) (sizes []int) {
	files, _ := filepath.Glob(pattern)
	for _, file := range files {
		data, _ := os.ReadFile(file)
		if len(files) == 1 {
			data = data[max(0, bytes.Index(data, []byte(firstBox))-4):]
		}
		sizes = append(sizes, len(data))
	}
	return sizes
}

const indexedMPD = `<MPD mediaPresentationDuration="PT4S"><Period><AdaptationSet contentType="video">
<Representation bandwidth="40000"><BaseURL>out-stream0.mp4</BaseURL><SegmentBase/></Representation>
<Representation bandwidth="160000"><BaseURL>out-stream1.mp4</BaseURL></Representation></AdaptationSet></Period></MPD>`

func TestFFmpegsPackagesGiveTheBytesOnDisk(t *testing.T) {
	t.Parallel()
	const (
		dash = "-map 0 -f dash -seg_duration 1 "
		hls  = "-f hls -hls_time 1 -hls_playlist_type vod -master_pl_name out.m3u8 "
	)
	source := encode(t)
	for _, c := range []struct{ flags, manifest, files, firstBox, init string }{
		{dash + "-hls_playlist 1 out.mpd", "out.mpd master.m3u8", "chunk-stream%d-*", "", "init-stream%d.m4s"},
		{dash + "-use_timeline 0 out.mpd", "out.mpd", "chunk-stream%d-*", "", ""},
		{dash + "-media_seg_name t$RepresentationID$-$Time%09d$.m4s out.mpd", "out.mpd", "t%d-*", "", ""},
		{dash + "-single_file 1 out.mpd", "out.mpd", "out-stream%d.mp4", "sidx", ""},
		{dash + "-single_file 1 -global_sidx 1 out.mpd", "base.mpd", "out-stream%d.mp4", "moof", ""},
		{"-map 0:v:1 " + hls + "-hls_segment_filename s0-%d.ts list.m3u8", "list.m3u8", "s%d-*.ts", "", ""},
		{"-map 0:v:1 " + hls + "-hls_flags single_file v0.m3u8", "out.m3u8", "v%d.ts", "none", ""},
	} {
		dir := writeFiles(t, map[string]string{"base.mpd": indexedMPD})
		runTool(t, dir, "ffmpeg", "-i "+source+" -c copy "+c.flags)
		for name := range strings.FieldsSeq(c.manifest) {
			m, err := Read(filepath.Join(dir, name), Options{Audio: c.init != "", Init: c.init != ""})
			if err != nil || m.Video.Segments() != 4 || m.Video.Length() != 4*time.Second || len(m.Warnings) > 0 {
				t.Fatalf("%s, %s: %s %+v", c.flags, name, describe(m, err), m)
			}
			for level := range m.Video.Levels {
				got, total := sizesOf(m.Video, level)
				want := bytesOnDisk(filepath.Join(dir, fmt.Sprintf(c.files, level)), c.firstBox)
				if !slices.Equal(got, want) && !slices.Equal([]int{total}, want) {
					t.Errorf("%s, level %d: sizes %v, want %v", c.flags, level, got, want)
				}
				if files := m.Levels[level].Segments; len(files) != 4 || int(files[3].Length) != got[3] {
					t.Errorf("%s, level %d: the files are %v", c.flags, level, files)
				}
			}
			if c.init != "" {
				checkTracks(t, m.Video, filepath.Join(dir, c.files), filepath.Join(dir, c.init))
			}
		}
	}
	t.Run("ffprobe", func(t *testing.T) { checkProbes(t, source) })
}

// checkTracks compares the audio and the initialization segments with FFmpeg's files, whose third stream is the audio.
func checkTracks(t *testing.T, v *origin.Video, segments, inits string) {
	t.Helper()
	got, _ := sizesOf(v.Audio, 0)
	want := bytesOnDisk(fmt.Sprintf(segments, 2), "")
	// A few milliseconds of audio may lie past the video's end.
	if v.Audio.Length() != v.Length() || len(got) < 4 || !slices.Equal(got, want[:len(got)]) {
		t.Errorf("the audio has %v in %v, want %v", got, v.Audio.Length(), want)
	}
	for stream, size := range []origin.Size{v.Init.Size(0, 0), v.Init.Size(0, 1), v.Audio.Init.Size(0, 0)} {
		if want := bytesOnDisk(fmt.Sprintf(inits, stream), "none"); int(size.Bytes()) != want[0] {
			t.Errorf("stream %d begins with %v, want %d bytes", stream, size, want[0])
		}
	}
}

// checkProbes compares each of ffprobe's formats with the bytes of the stream that FFmpeg copies out.
func checkProbes(t *testing.T, source string) {
	want := len(runTool(t, "", "ffmpeg", "-i "+source+" -map 0:v:1 -c copy -f data -"))
	for _, flags := range []string{
		"-show_packets -show_streams -of json",
		"-show_packets",
		"-show_packets -of csv",
		"-select_streams v:1 -show_frames -of compact",
		"-select_streams v:1 -show_entries packet=pts_time,size,flags -of csv=p=0",
	} {
		m, err := parse(runTool(t, "", "ffprobe", flags+" "+source), "", Options{})
		if err != nil {
			t.Fatalf("%s: %v", flags, err)
		}
		v := m.Video
		if _, got := sizesOf(v, v.Top()); got != want || v.Segments() != 4 || v.Length() != 4*time.Second ||
			v.FrameRate != 10 {
			t.Errorf("%s: %s with %d bytes at %v frames a second, want %d", flags, summary(v), got, v.FrameRate, want)
		}
	}
	mixed := runTool(t, "", "ffprobe", "-show_entries packet=pts_time,size,flags -of json "+source)
	if _, err := parse(mixed, "", Options{}); err == nil || !strings.Contains(err.Error(), "several streams") {
		t.Errorf("streams without names gave %v", err)
	}
}

func TestWebMsCuesGiveItsClusters(t *testing.T) {
	t.Parallel()
	dir := writeFiles(t, map[string]string{"out.mpd": periods("PT4S", indexedPeriod("", "out.webm", 0))})
	runTool(t, dir, "ffmpeg",
		testPictures+"-c:v libvpx -deadline realtime -g 10 -keyint_min 10 -f webm -dash 1 out.webm")
	m, err := Read(filepath.Join(dir, "out.mpd"), Options{})
	testenv.Must(t, err)
	data, _ := os.ReadFile(filepath.Join(dir, "out.webm"))
	const cluster, cues = "\x1f\x43\xb6\x75", "\x1c\x53\xbb\x6b"
	var want []int
	for _, piece := range bytes.Split(data[:bytes.LastIndex(data, []byte(cues))], []byte(cluster))[1:] {
		want = append(want, len(cluster)+len(piece))
	}
	if got, _ := sizesOf(m.Video, 0); len(got) != 4 || !slices.Equal(got, want) || m.Video.Length() != 4*time.Second {
		t.Errorf("got %v in %v, want %v", got, m.Video.Length(), want)
	}
}
