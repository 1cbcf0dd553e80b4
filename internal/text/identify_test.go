package text

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

func TestAFileIsNamedForWhatItSeemsToBe(t *testing.T) {
	for data, want := range map[string]string{
		"<!DOCTYPE html>\n<html>":           "a web page",
		"<?xml version='1.0'?>\n<MPD>":      "a DASH manifest",
		"<?xml version='1.0'?>\n<gpx>":      "XML of some other kind",
		`{"name": "x", "version": 2}`:       `some other JSON, with keys such as "name" and "version"`,
		"[1, 2, 3]":                         "some other JSON",
		`{"start": {"test_start": {}}}`:     "iperf3's output",
		"140000\n160000\n150000\n":          "a list of sizes",
		"140000\n160000\n170000\n":          "",
		"404: Not Found":                    "a web server's error message",
		"[  5]   0.00-1.00   sec   488 KBy": "",
		"time_s,mbps\n0,1":                  "",
	} {
		if got := Identify([]byte(data)); got != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}

func TestWhatIsNoDataIsRefusedByName(t *testing.T) {
	for data, want := range map[string]string{
		"version https://git-lfs.github.com/spec/v1\r\noid sha256:00\r\n": "Git LFS pointer",
		"PK\x03\x04\x14\x00":       "ZIP archive",
		"\x00\x00\x00\x18ftypiso6": "media file",
		"\xd4\xc3\xb2\xa1\x02\x00": "packet capture",
		"PAR1,PAR2\n1,2":           "<nil>",
	} {
		if _, err := Decode([]byte(data)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func TestFilesThatAreNotData(t *testing.T) {
	for _, name := range []string{"README", "readme.txt", "LICENSE", "SOURCE.md", "Desktop.ini", "._a", "~$a.csv",
		"plot.py"} {
		if !IsAside(name) {
			t.Error(name, "passes for data")
		}
	}
	for _, name := range []string{"walk.txt", "source_1.log", "trace_10022_http---www.yahoo.com", "noticeable"} {
		if IsAside(name) {
			t.Error(name, "is passed over")
		}
	}
}

func TestAPipeCanBeReadTwice(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a pipe has no path here")
	}
	r, w, err := os.Pipe()
	testenv.Must(t, err)
	want := strings.Repeat("12345\n", 50_000)
	go func() {
		_, _ = w.WriteString(want)
		_ = w.Close()
	}()
	path := fmt.Sprint("/dev/fd/", r.Fd())
	start, err := ReadStart(path)
	testenv.Must(t, err)
	all, err := ReadFile(path, units.MB)
	testenv.Must(t, err)
	testenv.Must(t, r.Close())
	if string(all) != want || string(start) != want[:1<<16] {
		t.Errorf("read %d bytes and then %d, of %d", len(start), len(all), len(want))
	}
}
