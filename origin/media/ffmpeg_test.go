package media_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/media"
)

// host serves a video's files, and returns the base URL.
func host(t *testing.T, v *origin.Video) string {
	p := media.New(v)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f, ok := p.Open(strings.TrimPrefix(r.URL.Path, "/"), r.Header.Get("Range"))
		if !ok {
			http.NotFound(w, r)
			return
		}
		f = new(media.Visit).Take(f, nil, "", 0)
		w.Header().Set("Content-Type", f.ContentType)
		w.Header().Set("Content-Length", fmt.Sprint(f.Size))
		if f.Total > 0 {
			w.Header().Set("Content-Range", f.ContentRange())
			w.WriteHeader(http.StatusPartialContent)
		}
		_, _ = w.Write(f.Bytes())
	}))
	t.Cleanup(server.Close)
	return server.URL + "/"
}

// decode returns a stream as FFmpeg decodes it, which it must do without an error.
func decode(t *testing.T, url string, output ...string) []byte {
	t.Helper()
	args := append([]string{"-nostdin", "-v", "error", "-xerror", "-err_detect", "explode", "-i", url}, output...)
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "ffmpeg"), append(args, "-")...)
	var complaints bytes.Buffer
	command.Stderr = &complaints
	decoded, err := command.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("ffmpeg: %v\n%s", err, &complaints)
	}
	return decoded
}

// checkPictures expects 25 frames a second, each of its segment's colour throughout.
func checkPictures(t *testing.T, url string, v *origin.Video, level int) {
	t.Helper()
	got := decode(t, url, "-map", fmt.Sprint("0:v:", level), "-vsync", "passthrough", "-f", "rawvideo")
	pixels := media.Picture(level).Pixels()
	var want []byte
	for at := time.Duration(0); at < v.Length(); at += 40 * ms {
		c := media.Color(v.IndexAt(at), level, len(v.Levels))
		want = append(want, bytes.Repeat([]byte{c.Y}, pixels)...)
		want = append(want, bytes.Repeat([]byte{c.Cb}, pixels/4)...)
		want = append(want, bytes.Repeat([]byte{c.Cr}, pixels/4)...)
	}
	if !bytes.Equal(got, want) {
		t.Errorf("level %d decodes to %d bytes that differ from the %d expected", level, len(got), len(want))
	}
}

func TestFFmpegDecodesBothManifests(t *testing.T) {
	even := origin.NewVideo([]origin.Level{{Bitrate: units.Mbps}}, origin.Cut(5*time.Second, 2*time.Second), nil)
	for _, manifest := range []string{media.MPD, media.Master} {
		t.Run(manifest, func(t *testing.T) {
			checkPictures(t, host(t, even)+manifest, even, 0)
			v := unevenVideo()
			url := host(t, v) + manifest
			checkPictures(t, url, v, 2)
			sound := decode(t, url, "-map", "0:a:0", "-f", "s16le")
			const bytesPerSecond, frame = 2 * 48000, 1024.0 / 48000
			testenv.Near(t, "seconds of sound", float64(len(sound))/bytesPerSecond, v.Length().Seconds(), frame)
		})
	}
}

func TestFFmpegDecodesEveryPackaging(t *testing.T) {
	for name, c := range map[string]struct {
		manifest  string
		packaging origin.Packaging
	}{
		"MPEG-TS":                  {media.Master, origin.Packaging{TransportStream: true}},
		"MPEG-TS with muxed audio": {media.Master, origin.Packaging{TransportStream: true, MuxedAudio: true}},
		"ranges of MPEG-TS":        {media.Master, origin.Packaging{TransportStream: true, Ranges: true}},
		"ranges in a playlist":     {media.Master, origin.Packaging{Ranges: true, Indexed: true}},
		"ranges in an MPD":         {media.MPD, origin.Packaging{Ranges: true}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := unevenVideo()
			if v.Packaging = c.packaging; c.packaging.MuxedAudio {
				v.Audio = nil
			}
			url := host(t, v) + c.manifest
			checkPictures(t, url, v, 2)
			sound := decode(t, url, "-map", "0:a:0", "-f", "s16le")
			testenv.Near(t, "seconds of sound", float64(len(sound))/2/48000, v.Length().Seconds(), 1024.0/48000)
		})
	}
}
