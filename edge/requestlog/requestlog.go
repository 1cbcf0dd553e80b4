// Package requestlog reads the requests that a cache has served: tables, bare
// columns, lists of ids and web servers' access logs, plain or compressed.
//
// A file is parsed once. Its objects are numbered, and its requests go to a
// compact temporary file from which any number of replays read at the same time.
package requestlog

import (
	"errors"
	"io"
	"time"

	"dashemu/internal/text"
	"dashemu/origin"
)

// Options say what a log's content does not. The zero value recognises everything.
type Options struct {
	Format       string `key:"format" oneof:"table access-log ids" help:"The kind of log. By default recognised by content"`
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
	Format             string // "table", "columns", "ids" or "access-log"
	HasSizes, HasTimes bool
	Requests, Objects  int
	// Size sums the requests' sizes, and DistinctSize each object's first.
	Size, DistinctSize origin.Size
	Duration           time.Duration
	BadLines           int
	Resized            int      // requests that give an object another size than its first
	Notes              []string // what was assumed or left out
	Warnings           []string

	spool spool
}

// Read reads a log. Its errors do not repeat the path.
func Read(path string, options Options) (*Log, error) {
	f, err := text.Open(path)
	if err != nil {
		return nil, text.Cause(err)
	}
	defer func() { _ = f.Close() }()
	return read(f, options)
}

func read(from io.Reader, options Options) (*Log, error) {
	lines, err := openLines(from)
	if err != nil {
		return nil, err
	}
	defer lines.close()
	f, err := recognise(lines.sample, options)
	if err != nil {
		return nil, err
	}
	s := newScanner(f, options)
	for number := 1; ; number++ {
		line, err := lines.next()
		switch {
		case err == nil && number > f.headerLines:
			err = s.scan(number, line)
		case errors.Is(err, io.EOF):
			return s.finish()
		case errors.Is(err, errLongLine):
			s.noteBad(number, err)
			continue
		}
		if err != nil {
			return nil, err
		}
	}
}

// Replay hands every request to visit, in order and some thousands at a time,
// and stops at the first error. The slice is reused.
func (l *Log) Replay(visit func([]Request) error) error { return l.spool.replay(visit) }

// Resembles reports whether a file starts as a request log does. It is not sure
// of lines that a network trace could also have.
func Resembles(path string) (resembles, sure bool) {
	file, err := text.Open(path)
	if err != nil {
		return false, false
	}
	defer func() { _ = file.Close() }()
	lines, err := openLines(file)
	if err != nil {
		return false, false
	}
	defer lines.close()
	f, err := recognise(lines.sample, Options{})
	if err != nil {
		return false, false
	}
	return f.sure || looksLikeRequests(f, lines.sample[f.headerLines:]), f.sure
}
