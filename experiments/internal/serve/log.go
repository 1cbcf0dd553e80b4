package serve

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"dashemu/experiments/internal/run"
	"dashemu/internal/text"
)

// An Entry is a request that has ended.
type Entry struct {
	Start   time.Duration // on the world's clock
	Session string
	Path    string
	Status  int
	Bytes   int64
	Took    time.Duration // in the world
	Late    time.Duration // how much longer it took in real time
	// Outcome is hit, miss or late-hit for a file of the catalogue, "" for another, or cancelled.
	Outcome string
	CMCD    string
}

const cancelled = "cancelled"

// String is the entry as a line for a terminal.
func (e Entry) String() string {
	line := fmt.Sprintf("%8.3fs  session %s  %-16s %d %9d B in %7.3fs  %-9s",
		e.Start.Seconds(), e.Session, e.Path, e.Status, e.Bytes, e.Took.Seconds(), e.Outcome)
	if e.CMCD != "" {
		line += "  CMCD " + e.CMCD
	}
	return strings.TrimRight(line, " ")
}

var columns = []string{"time_s", "session", "path", "status", "bytes", "fetch_s", "late_s", "outcome", "cmcd"}

func (e Entry) row() []string {
	seconds := func(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 6, 64) }
	return []string{
		seconds(e.Start), text.CSVText(e.Session), text.CSVText(e.Path), strconv.Itoa(e.Status),
		strconv.FormatInt(e.Bytes, 10), seconds(e.Took), seconds(e.Late), e.Outcome, text.CSVText(e.CMCD),
	}
}

// A Log writes entries as rows of a CSV file, or else as lines.
type Log struct {
	line  func(string)
	file  *os.File
	table *csv.Writer
}

// NewLog begins a log in a file or, if the path is empty, one that hands each entry to line. It replaces only
// an earlier log.
func NewLog(path string, line func(string)) (*Log, error) {
	if path == "" {
		return &Log{line: line}, nil
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		start, _ := text.ReadStart(path)
		if !strings.HasPrefix(string(start), "time_s,") || !strings.Contains(string(start), ",path,status,bytes,fetch_s,late_s") {
			return nil, fmt.Errorf("%s is not a log of emu serve, and would be lost; name another file", path)
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, text.Cause(err))
	}
	l := &Log{file: file, table: csv.NewWriter(file)}
	l.write(columns)
	return l, nil
}

// Add writes an entry at once, so that the log can be followed.
func (l *Log) Add(e Entry) {
	if l.file == nil {
		l.line(e.String())
		return
	}
	l.write(e.row())
}

func (l *Log) write(row []string) {
	_ = l.table.Write(row) // the writer keeps its first error for Close
	l.table.Flush()
}

// Close ends the log, and reports whether all of it was written. A plain file then loses its empty columns.
func (l *Log) Close() error {
	if l.file == nil {
		return nil
	}
	info, err := l.file.Stat()
	if err = errors.Join(err, l.table.Error(), l.file.Close()); err != nil || !info.Mode().IsRegular() {
		return err
	}
	var trimmed bytes.Buffer
	whole, err := os.ReadFile(l.file.Name())
	if err = errors.Join(err, text.WithoutEmptyColumns(&trimmed, whole)); err != nil {
		return err
	}
	return run.WriteFile(l.file.Name(), trimmed.Bytes())
}
