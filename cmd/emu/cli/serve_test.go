package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

const servedExperiment = `
catalog = { bitrates = ["100kbps", "400kbps"], segment = "1s", length = "3s", vbr = 0.3, audio = "32kbps" }
access = { rate = "50Mbps", latency = "2ms" }
`

func writeExperiment(t testing.TB, dir, toml string) string {
	t.Helper()
	file := filepath.Join(dir, "served.toml")
	testenv.Must(t, os.WriteFile(file, []byte(toml), 0o600))
	return file
}

// startServing runs emu serve in this process. stop interrupts it, and returns the rest of its output.
func startServing(t testing.TB, args ...string) (url string, stop func() (stdout, stderr string)) {
	t.Helper()
	ctx, interrupt := context.WithCancel(t.Context())
	reader, writer := io.Pipe()
	var notes bytes.Buffer
	code := make(chan int, 1)
	go func() {
		args := append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)
		code <- run(&console{ctx: ctx, stdout: writer, stderr: &notes}, args)
		_ = writer.Close()
	}()
	output := bufio.NewReader(reader)
	stop = func() (string, string) {
		t.Helper()
		interrupt()
		rest, _ := io.ReadAll(output)
		if code := <-code; code != 0 {
			t.Fatalf("exit code %d after\n%s", code, &notes)
		}
		return string(rest), notes.String()
	}
	t.Cleanup(func() {
		interrupt()
		_, _ = io.Copy(io.Discard, output)
	})
	url, _ = output.ReadString('\n')
	if !regexp.MustCompile(`^http://127\.0\.0\.1:\d+/\n$`).MatchString(url) {
		stop()
		t.Fatalf("the first line is %q", url)
	}
	return strings.TrimSpace(url), stop
}

func servedSessions(t testing.TB, stdout string) []result.ServedSession {
	t.Helper()
	var served result.Served
	testenv.Must(t, json.Unmarshal([]byte(stdout), &served))
	return served.Sessions
}

func download(t testing.TB, url string) []byte {
	t.Helper()
	response, err := http.Get(url)
	testenv.Must(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatal(url, response.Status, err)
	}
	return body
}

func ffmpeg(t testing.TB, dir string, args ...string) []byte {
	t.Helper()
	args = append([]string{"-nostdin", "-v", "error", "-xerror"}, args...)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, testenv.Tool(t, "ffmpeg"), args...)
	var complaints bytes.Buffer
	command.Dir, command.Stderr = dir, &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("ffmpeg %s: %v\n%s", args, err, &complaints)
	}
	return output
}

// frames lists the checksums of the pictures at a level.
func frames(t testing.TB, manifest, level string) (checksums []string) {
	t.Helper()
	output := ffmpeg(t, "", "-i", manifest, "-map", "0:v:"+level, "-vsync", "passthrough", "-f", "framecrc", "-")
	for line := range strings.Lines(string(output)) {
		if !strings.HasPrefix(line, "#") {
			checksums = append(checksums, line[strings.LastIndex(line, " "):])
		}
	}
	return checksums
}

func TestServePlaysInFFmpeg(t *testing.T) {
	t.Parallel()
	url, stop := startServing(t, writeExperiment(t, t.TempDir(), servedExperiment), "--format", "json")
	for _, manifest := range []string{"manifest.mpd", "master.m3u8"} {
		if n := len(frames(t, url+manifest, "1")); n != 3*30 {
			t.Errorf("%s has %d frames", manifest, n)
		}
	}
	stdout, _ := stop()
	sessions := servedSessions(t, stdout)
	if len(sessions) != 2 || sessions[0].Playback.Segments != 3 || sessions[1].Playback.Segments != 3 {
		t.Error(stdout)
	}
}

func TestServePlaysLiveInFFmpeg(t *testing.T) {
	t.Parallel()
	for _, chunk := range []string{"1s", "250ms"} {
		url, _ := startServing(t, writeExperiment(t, t.TempDir(), `access.rate = "20Mbps"
catalog = { bitrates = ["200kbps"], segment = "1s", live = true, chunk = "`+chunk+`" }`))
		for _, manifest := range []string{"manifest.mpd", "master.m3u8"} {
			t.Run(chunk+" "+manifest, func(t *testing.T) {
				const picture = 64 * 36 * 3 / 2
				output := ffmpeg(t, "", "-analyzeduration", "1", "-i", url+manifest, "-frames:v", "60", "-vsync", "passthrough", "-f", "rawvideo", "-")
				// Every other segment is darker.
				if len(output) != 60*picture || output[0] == output[30*picture] {
					t.Errorf("it decoded %d bytes", len(output))
				}
			})
		}
	}
}

// packageVideo has FFmpeg write two levels of a video of three seconds, with sound, and returns the experiment.
func packageVideo(t testing.TB, manifest, audio, muxer string) (experiment string) {
	t.Helper()
	dir := t.TempDir()
	ffmpeg(t, dir, strings.Fields(`-f lavfi -i testsrc2=size=128x72:rate=25 -f lavfi -i sine -t 3 -map 0 -map 0 -map 1
		-c:v libx264 -preset superfast -g 25 -sc_threshold 0 -s:v:0 64x36 -b:v:0 100k -b:v:1 400k -c:a aac `+muxer)...)
	return writeExperiment(t, dir, `catalog = { manifest = "`+manifest+`", audio = "`+audio+`" }
access.rate = "50Mbps"`)
}

const (
	dashMuxer = "-f dash -seg_duration 1 "
	// lateHLSMuxer writes time stamps that do not start at 0.
	lateHLSMuxer = dashMuxer + "-hls_playlist 1 -output_ts_offset 10 m.mpd"
)

func TestServeRealMedia(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ source, level1, audio, muxer string }{
		"one file a level": {"m.mpd", "m-stream1.mp4", "manifest", dashMuxer + "-single_file 1 m.mpd"},
		"late HLS":         {"master.m3u8", "media_1.m3u8", "32kbps", lateHLSMuxer},
	} {
		t.Run(name, func(t *testing.T) {
			file := packageVideo(t, c.source, c.audio, c.muxer)
			want := frames(t, filepath.Join(filepath.Dir(file), c.level1), "0")
			url, stop := startServing(t, file)
			for _, manifest := range []string{"manifest.mpd", "master.m3u8"} {
				if got := frames(t, url+manifest, "1"); len(got) != 75 || !slices.Equal(got, want) {
					t.Errorf("%s gives %d frames that differ from the source's %d", manifest, len(got), len(want))
				}
			}
			if _, stderr := stop(); !strings.Contains(stderr, "Serving the manifest's own media.") {
				t.Error(stderr)
			}
		})
	}
}

func TestServeStandsInForTransportStreams(t *testing.T) {
	t.Parallel()
	url, stop := startServing(t, packageVideo(t, "m.m3u8", "32kbps", "-f hls -hls_time 1 m.m3u8"))
	segment := download(t, url+"v0/1.m4s")
	_, stderr := stop()
	if string(segment[4:8]) != "moof" || !strings.Contains(stderr, "only fragmented MP4 is served") {
		t.Error(stderr)
	}
}

func TestServeLogsAndSumsUp(t *testing.T) {
	t.Parallel()
	url, stop := startServing(t, writeExperiment(t, t.TempDir(), servedExperiment))
	download(t, url+"s/tv/v1/1.m4s?CMCD=bl%3D700")
	stdout, stderr := stop()
	if !regexp.MustCompile(`session tv +v1/1.m4s +200 .* CMCD bl=700\n`).MatchString(stderr) {
		t.Error(stderr)
	}
	if !regexp.MustCompile(`(?s)^Served 1 session\n.*\ntv +Go-http.*\ntv +1 +400 `).MatchString(stdout) {
		t.Error(stdout)
	}
}

func TestServeAloneTakesTheFirstClientsPlace(t *testing.T) {
	t.Parallel()
	file := writeExperiment(t, t.TempDir(), servedExperiment+`clients.rate = { cycle = ["7Mbps", "9Mbps"] }`)
	for want, args := range map[string][]string{"6757": {file, "--alone"}, "8688": {file}} { // 7 and 9 Mbit/s, less headers
		url, _ := startServing(t, args...)
		download(t, url+"s/a/manifest.mpd")
		if status := string(download(t, url+"s/a/status.json")); !strings.Contains(status, `"capacity_kbps":`+want) {
			t.Errorf("%s: %s", args, status)
		}
	}
}

func TestServeRefusesBadInput(t *testing.T) {
	t.Parallel()
	file := writeExperiment(t, t.TempDir(), servedExperiment)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer func() { _ = taken.Close() }()
	replay := t.TempDir()
	testenv.Must(t, os.WriteFile(filepath.Join(replay, "log.csv"), []byte("time,object,size\n0,a,9\n"), 0o600))
	replay = writeExperiment(t, replay, "requests.log = 'log.csv'\nedge.cache = '1MB'")
	for want, args := range map[string][]string{
		"has no video to serve":      {replay},
		"expected a host and a port": {file, "--listen", "8080"},
		"picks a free port":          {file, "--listen", taken.Addr().String()},
		"there is no video 1":        {file, "--video", "1"},
		"there is no run -1":         {file, "--run", "-1"},
		`unknown variant "fast"`:     {file, "--variant", "fast"},
		"is not a log":               {file, "--log", file},
		"the level that it asks for": {file, "--set", "edge.serve=cached", "--set", "edge.cache=1GB"},
		"--allow-exec":               {file, "--set", `clients.abr={name="external",command=["true"]}`},
	} {
		var stdout, stderr bytes.Buffer
		args = append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)
		code := run(&console{ctx: t.Context(), stdout: &stdout, stderr: &stderr}, args)
		if code != exitBadInput || stdout.Len() > 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: exit code %d after %q and %q", args[3:], code, &stdout, &stderr)
		}
	}
}

// BenchmarkServeAccuracy has 20 sessions download for some seconds over links of their own, beside 100 simulated
// clients. It holds the time that each download takes at the client to latency + size / rate.
func BenchmarkServeAccuracy(b *testing.B) {
	const sessions, latency, rate = 20, 0.04, 8e6
	url, _ := startServing(b, "--log", filepath.Join(b.TempDir(), "log.csv"), writeExperiment(b, b.TempDir(), `
catalog = { bitrates = ["100kbps", "1Mbps", "4Mbps"], segment = "2s", vbr = 0.3 }
access = { rate = "8Mbps", latency = "40ms" }
clients.count = 100`))
	var mutex sync.Mutex
	var misses []float64 // in milliseconds
	outside := 0
	for b.Loop() {
		var playing sync.WaitGroup
		for session := range sessions {
			playing.Go(func() {
				for i := range 30 {
					began := time.Now()
					body := download(b, fmt.Sprintf("%ss/%d/v%d/%d.m4s", url, session, (session+i)%3, session+i+1))
					want := latency + float64(8*len(body))/rate
					miss := math.Abs(time.Since(began).Seconds() - want)
					mutex.Lock()
					misses = append(misses, 1000*miss)
					if miss > max(0.05*want, 0.02) {
						outside++
					}
					mutex.Unlock()
				}
			})
		}
		playing.Wait()
	}
	slices.Sort(misses)
	b.ReportMetric(misses[len(misses)/2], "median-ms")
	b.ReportMetric(misses[len(misses)-1], "worst-ms")
	b.ReportMetric(float64(outside), "outside-tolerance")
}
