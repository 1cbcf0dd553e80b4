package experiments

import (
	"bytes"
	"os"
	"time"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
)

// SaveJUnit writes a comparison to a file as JUnit XML.
func SaveJUnit(path string, c *result.Comparison) error {
	began := time.Now()
	if err := checkJUnit(path); err != nil {
		return err
	}
	return saveJUnit(path, "emu compare", judge.AsChecks(c), began)
}

// checkJUnit refuses to replace a file that is not an earlier report, such as
// the experiment's own after a slip on the command line.
func checkJUnit(path string) error {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() && (!info.Mode().IsRegular() || info.Size() == 0) {
		return nil
	}
	if old, _ := os.ReadFile(path); !bytes.Contains(old, []byte("<testsuite")) {
		return inputErrorf("%s exists and is not a JUnit report; name another file", path)
	}
	return nil
}

// saveJUnit does nothing without a path.
func saveJUnit(path, name string, checks []result.Check, began time.Time) error {
	if path == "" {
		return nil
	}
	var xml bytes.Buffer
	if err := output.JUnit(&xml, name, checks, time.Since(began)); err != nil {
		return err
	}
	return run.WriteFile(path, xml.Bytes())
}
