package text

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/units"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, raw := range map[string]string{
		"UTF-8":             "aé\n",
		"UTF-8 with a mark": "\ufeffaé\r\n",
		"UTF-16LE":          "\xff\xfea\x00\xe9\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00a\x00\xe9\x00\r",
	} {
		if got, err := Decode([]byte(raw)); err != nil || string(got) != "aé\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, err := Decode([]byte("a\xe9\r")); err != nil || string(got) != "a\xe9\n" {
		t.Errorf("Windows-1252: got %q, %v", got, err)
	}
	for _, raw := range []string{"\x00a\x00\n", "\xff\xfe\x00\x00a\x00\x00\x00"} { // UTF-16 without a mark, and UTF-32
		if _, err := Decode([]byte(raw)); err == nil || !strings.Contains(err.Error(), "UTF-8") {
			t.Errorf("%q: got %v", raw, err)
		}
	}
	if _, err := Decode([]byte("PK\x03\x04\x00\x00")); err == nil {
		t.Error("a binary file passed for text")
	}
}

func TestLargeFilesAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadFile(path, 4*units.Byte); err == nil || !strings.Contains(err.Error(), "limit of 4B") {
		t.Errorf("got %v", err)
	}
}

func TestNearest(t *testing.T) {
	names := []string{"buffer", "bola", "s3-fifo", "seed", "bitrates", "throughput", "mos", "qoe_linear"}
	for word, want := range map[string]string{"bufer": "buffer", "Seed": "seed", "s3fifo": "s3-fifo",
		"bitrate": "bitrates", "through": "throughput", "qoe": "qoe_linear", "mso": "mos", "zebra": "", "x": ""} {
		if got := Nearest(word, names); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}

func TestAWordThatBeginsSeveralNamesGetsThemAll(t *testing.T) {
	got := Suggest("qoe", []string{"mos", "qoe_linear", "planned_qoe", "qoe_gap"})
	if want := `did you mean "qoe_linear" or "qoe_gap"?`; got != want {
		t.Errorf("got %s", got)
	}
}
