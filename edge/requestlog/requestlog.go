// Package requestlog reads the requests that a server or a cache has logged: tables, JSON, access logs, lists of
// ids and libCacheSim's binary traces, plain or compressed. Open streams their rows, and Read prepares a replay.
//
// Read parses a file once. Its objects are numbered, and its requests go to a
// compact temporary file from which any number of replays read at the same time.
package requestlog

import (
	"time"

	"dashemu/origin"
)

// Options say what a log's content does not. The zero value recognises everything.
type Options struct {
	Format       string `key:"format" oneof:"table json access-log ids oracle-general" help:"The kind of log. By default recognised by content"`
	ObjectColumn string `key:"object_column" numbered:"true" help:"The column of ids, by name or number from 1. Join several with +"`
	SizeColumn   string `key:"size_column" numbered:"true" help:"The column of sizes, or none"`
	TimeColumn   string `key:"time_column" numbered:"true" help:"The column of times, or none"`
	SizeUnit     string `key:"size_unit" oneof:"B kB KiB MB MiB bit" help:"The unit of sizes. By default the heading's, or bytes"`
	TimeUnit     string `key:"time_unit" oneof:"s ms us ns" help:"The unit of times. By default the heading's, that of a Unix time, or seconds"`
	IgnoreQuery  bool   `key:"ignore_query" help:"Whether ids that differ only after a ? are one object"`
}

// A Request is a line of a log.
type Request struct {
	At     time.Duration // since the first request, and never falling; a second apart without times
	Object int           // numbered from 0, in order of first request
	Size   origin.Size   // one byte in a log without sizes
}

// A Log is a file that has been read. It is safe for concurrent use.
type Log struct {
	Format             string // as in Rows
	HasSizes, HasTimes bool
	Requests, Objects  int
	// Size sums the requests' sizes, and DistinctSize each object's first.
	Size, DistinctSize origin.Size
	Smallest           origin.Size // of any request
	Duration           time.Duration
	BadLines           int
	Resized            int      // requests that give an object another size than its first
	Notes              []string // what was assumed or left out
	Warnings           []string

	spool spool
}

// Read reads a log. Its errors do not repeat the path.
func Read(path string, options Options) (*Log, error) {
	rows, err := Open(path, options)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	return scan(rows, options)
}

// Replay hands every request to visit, in order and some thousands at a time,
// and stops at the first error. The slice is reused.
func (l *Log) Replay(visit func([]Request) error) error { return l.spool.replay(visit) }

// Resembles reports whether a file starts as a request log does. It is not sure
// of lines that a network trace could also have.
func Resembles(path string) (resembles, sure bool) {
	rows, err := Open(path, Options{})
	if err != nil {
		return false, false
	}
	defer func() { _ = rows.Close() }()
	if rows.checkHasObjects() != nil {
		return false, false
	}
	// Ids come back after others, as the times of a damaged trace do not, or are many and no mere list of numbers.
	seen, previous, numbers := map[string]bool{}, "", 0
	for _, row := range rows.sample {
		id := string(cellAt(row.cells, rows.object))
		resembles = resembles || seen[id] && id != previous
		seen[id], previous = true, id
		if len(row.cells) == 1 && isNumber(row.cells[0]) {
			numbers++
		}
	}
	return rows.sure || resembles || len(seen) > 100 && 2*numbers < len(rows.sample), rows.sure
}
