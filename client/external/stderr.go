package external

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"dashemu/internal/text"
)

type showKey struct{}

// WithErrorOutput has the children of a later WithPool pass each line of their
// error output to show, from any goroutine.
func WithErrorOutput(ctx context.Context, show func(line string)) context.Context {
	return context.WithValue(ctx, showKey{}, show)
}

// errorOutput passes on a child's error output line by line, and keeps the end
// of it for the report of a failure.
type errorOutput struct {
	show    func(line string) // may be nil
	partial []byte
	last    []byte
}

func (e *errorOutput) Write(p []byte) (int, error) {
	const kept, longestLine = 2000, 1 << 16
	e.last = append(e.last, p...)
	e.last = e.last[max(0, len(e.last)-kept):]
	for piece := range bytes.Lines(p) {
		e.partial = append(e.partial, piece...)
		if bytes.HasSuffix(piece, []byte("\n")) || len(e.partial) > longestLine {
			e.flush()
		}
	}
	return len(p), nil
}

func (e *errorOutput) flush() {
	if len(e.partial) > 0 {
		e.notef("%s", bytes.TrimRight(e.partial, "\r\n"))
		e.partial = e.partial[:0]
	}
}

func (e *errorOutput) notef(format string, args ...any) {
	if e.show != nil {
		e.show("external rule: " + fmt.Sprintf(format, args...))
	}
}

func (e *errorOutput) lastLines() []string {
	var lines []string
	for line := range strings.Lines(strings.TrimSpace(string(e.last))) {
		lines = append(lines, text.OneLine(strings.TrimRight(line, "\r\n")))
	}
	return lines
}

// ErrorOutput returns the function that WithErrorOutput was given, or nil.
func ErrorOutput(ctx context.Context) func(line string) {
	show, _ := ctx.Value(showKey{}).(func(line string))
	return show
}
