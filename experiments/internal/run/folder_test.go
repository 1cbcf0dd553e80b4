package run

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func save(dir, content string) error {
	f, err := Replace(dir)
	if err != nil {
		return err
	}
	defer f.Discard()
	for _, name := range []string{"a", "b"} {
		w, err := f.Create(name)
		if err != nil {
			return err
		}
		_, _ = io.WriteString(w, content) // Commit must notice
	}
	return f.Commit()
}

func TestAFullDiskLeavesEarlierResultsIntact(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		testenv.Missing(t, "/dev/full")
	}
	defer func() { openFile = os.Create }()
	for _, full := range []string{"a", "b", provenanceFile} {
		dir := t.TempDir()
		openFile = os.Create
		testenv.Must(t, save(dir, "old"))
		openFile = func(path string) (*os.File, error) {
			if filepath.Base(path) == full {
				return os.OpenFile("/dev/full", os.O_WRONLY, 0)
			}
			return os.Create(path)
		}
		if err := save(dir, "new"); err == nil || !strings.Contains(err.Error(), "no space left on device") {
			t.Errorf("full at %s: got %v", full, err)
		}
		a, _ := os.ReadFile(filepath.Join(dir, "a"))
		b, _ := os.ReadFile(filepath.Join(dir, "b"))
		if entries, _ := os.ReadDir(dir); string(a) != "old" || string(b) != "old" || len(entries) != 3 {
			t.Errorf("full at %s: left %q, %q and %v", full, a, b, entries)
		}
	}
}
