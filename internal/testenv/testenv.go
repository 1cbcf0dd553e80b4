// Package testenv gives tests the data and tools that lie outside the project.
package testenv

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
)

// Reference returns a path in the folder of public reference data. With no such
// folder, it skips the test, or under CI fails it.
func Reference(t testing.TB, path ...string) string {
	t.Helper()
	root := os.Getenv("EMU_REFERENCE_DATA")
	if root == "" {
		Missing(t, "the reference data, whose folder EMU_REFERENCE_DATA names,")
	}
	return filepath.Join(append([]string{root}, path...)...)
}

// Tool returns the first of some programs that is installed. With none, it
// skips the test, or under CI fails it.
func Tool(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, names[0])
	return ""
}

// Missing skips a test for want of something, or under CI fails it.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(what, "is not installed")
	}
	t.Skip(what, "is not installed")
}

// Thorough reports whether EMU_THOROUGH asks for the largest samples.
func Thorough() bool { return os.Getenv("EMU_THOROUGH") != "" }

// Must ends the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A Row is a line of a CSV file, by column name.
type Row map[string]string

// Number returns a cell's value, or NaN if it has none.
func (r Row) Number(column string) float64 {
	v, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// ReadCSV reads a file with a header and at least one row.
func ReadCSV(t testing.TB, path string) []Row {
	t.Helper()
	f, err := os.Open(path)
	Must(t, err)
	defer func() { _ = f.Close() }()
	lines, err := csv.NewReader(f).ReadAll()
	Must(t, err)
	if len(lines) < 2 {
		t.Fatal(path, "has no rows")
	}
	var rows []Row
	for _, line := range lines[1:] {
		row := Row{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// Near fails the test unless got is within a tolerance of want. NaN never is.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %v, want %v ± %v", what, got, want, tolerance)
	}
}
