package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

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
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "ffmpeg"), args...)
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
	for want, args := range map[string][]string{"7000": {file, "--alone"}, "9000": {file}} {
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
	for want, args := range map[string][]string{
		"expected a host and a port": {"--listen", "8080"},
		"picks a free port":          {"--listen", taken.Addr().String()},
		"there is no video 1":        {"--video", "1"},
		"there is no run -1":         {"--run", "-1"},
		`unknown variant "fast"`:     {"--variant", "fast"},
		"is not a log":               {"--log", file},
		"the level that it asks for": {"--set", "edge.serve=cached", "--set", "edge.cache=1GB"},
		"--allow-exec":               {"--set", `clients.abr={name="external",command=["true"]}`},
	} {
		var stdout, stderr bytes.Buffer
		args = append([]string{"serve", file, "--listen", "127.0.0.1:0"}, args...)
		code := run(&console{ctx: t.Context(), stdout: &stdout, stderr: &stderr}, args)
		if code != exitBadInput || stdout.Len() > 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: exit code %d after %q and %q", args[4:], code, &stdout, &stderr)
		}
	}
}
