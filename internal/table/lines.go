package table

import (
	"bytes"
	"errors"
	"io"
)

// LongestLine limits a streamed line, and how far a quoted cell may reach.
const LongestLine = 1 << 18

// A BadRow is a fault in one row, after which reading can go on.
type BadRow string

func (b BadRow) Error() string { return string(b) }

// Lines is a position in a text that is either in memory or streamed through a window.
type Lines struct {
	Line int // the number of the last line that was read, from 1

	rest      []byte
	from      io.Reader // nil once rest holds all that is left
	window    []byte
	endWithCR bool
}

// Of returns the lines of a text in memory.
func Of(data []byte) Lines { return Lines{rest: data} }

// Stream returns the lines of a text of any length.
func Stream(from io.Reader) (Lines, error) {
	l := Lines{from: from, window: make([]byte, 2*LongestLine)}
	err := l.fill()
	return l, err
}

// fill makes sure that the window holds a line of the greatest length.
func (l *Lines) fill() error {
	if l.from == nil || len(l.rest) >= LongestLine {
		return nil
	}
	first, kept := l.rest == nil, copy(l.window, l.rest)
	n, err := io.ReadFull(l.from, l.window[kept:])
	l.rest = l.window[:kept+n]
	if l.endWithCR = l.endWithCR || first && bytes.IndexByte(l.rest, '\n') < 0; l.endWithCR {
		copy(l.rest, bytes.ReplaceAll(l.rest, []byte("\r"), []byte("\n")))
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		l.from, err = nil, nil
	}
	return err
}

// Ahead returns the whole lines that are in memory: all that are left, or the start of a stream.
func (l *Lines) Ahead() []byte {
	if l.from == nil {
		return l.rest
	}
	return l.rest[:bytes.LastIndexByte(l.rest, '\n')+1]
}

// Start returns the text that is in memory, which may end within a line.
func (l *Lines) Start() []byte { return l.rest }

// Reader returns all the text that is left, for a format that does not go by lines.
func (l *Lines) Reader() io.Reader {
	if l.from == nil {
		return bytes.NewReader(l.rest)
	}
	return io.MultiReader(bytes.NewReader(l.rest), l.from)
}

// Peek returns a position from which to read the lines that are in memory, without moving l.
func (l *Lines) Peek() Lines { return Lines{Line: l.Line, rest: l.Ahead()} }

// skipTo moves on to a position that came from Peek.
func (l *Lines) skipTo(ahead Lines) {
	l.rest, l.Line = l.rest[len(l.Ahead())-len(ahead.rest):], ahead.Line
}

// Next returns a line that is valid until the next call. Its error is io.EOF, a BadRow or the stream's.
func (l *Lines) Next() ([]byte, error) {
	if err := l.fill(); err != nil {
		return nil, err
	}
	if len(l.rest) == 0 {
		return nil, io.EOF
	}
	l.Line++
	line, rest, ended := bytes.Cut(l.rest, []byte("\n"))
	l.rest = line[len(line):]
	if ended {
		l.rest = rest
	}
	if len(line) < LongestLine || l.window == nil {
		return trimLine(line), nil
	}
	for !ended && l.from != nil {
		if err := l.fill(); err != nil {
			return nil, err
		}
		end := bytes.IndexByte(l.rest, '\n')
		if ended = end >= 0; !ended {
			end = len(l.rest) - 1
		}
		l.rest = l.rest[end+1:]
	}
	return nil, BadRow("the line is longer than 256 KiB")
}

// trimLine drops the rest of a Windows line end, and the marks that joining files leaves behind.
func trimLine(line []byte) []byte {
	const endOfDOSFile = 0x1a
	for n := len(line); n > 0 && (line[n-1] == '\r' || line[n-1] == endOfDOSFile); n-- {
		line = line[:n-1]
	}
	return bytes.TrimPrefix(line, []byte("\ufeff"))
}

// split appends a line's cells, without their quotes, up to the last that is not empty. With a space as the
// delimiter, any run of spaces and tabs is one, and a backslash escapes a quote. If a quote is still open at
// the end of the line, closed is false.
func split(cells [][]byte, line []byte, delimiter byte) (_ [][]byte, closed bool) {
	other := delimiter
	if delimiter == ' ' {
		other = '\t'
	}
	closed = true
	for len(line) > 0 {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && delimiter != '\t') {
			line = line[1:]
		}
		end := 0
		if len(line) > 0 && line[0] == '"' {
			end = closingQuote(line, delimiter == ' ')
			closed = closed && end > 0
		}
		for end < len(line) && line[end] != delimiter && line[end] != other {
			end++
		}
		cell := line[:end]
		if end > 0 && (cell[0] <= '"' || cell[0] > '~' || cell[end-1] <= '"' || cell[end-1] > '~') {
			cell = Unquote(cell)
		}
		cells, line = append(cells, cell), line[min(end+1, len(line)):]
	}
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells, closed
}

// closingQuote finds the end of a quoted cell, in which a quote is doubled, or returns 0.
func closingQuote(line []byte, backslashes bool) int {
	for i := 1; i < len(line); i++ {
		switch {
		case line[i] == '\\' && backslashes, line[i] == '"' && i+1 < len(line) && line[i+1] == '"':
			i++
		case line[i] == '"':
			return i
		}
	}
	return 0
}

// Unquote strips a cell of the spaces and quotes around it.
func Unquote(cell []byte) []byte {
	cell = bytes.TrimSpace(cell)
	if len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return cell
	}
	cell = bytes.TrimSpace(cell[1 : len(cell)-1])
	if bytes.Contains(cell, []byte(`""`)) {
		return bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
	}
	return cell
}

// continueRow joins a line that ends inside a quoted cell to the lines that complete its row.
func (l *Lines) continueRow(line []byte, delimiter byte) (cells [][]byte, ok bool) {
	const mostLines = 100
	ahead, joined := l.Peek(), bytes.Clone(line)
	for ahead.Line < l.Line+mostLines && len(joined) < LongestLine {
		next, err := ahead.Next()
		if err != nil {
			break
		}
		joined = append(append(joined, '\n'), next...)
		if bytes.IndexByte(next, '"') < 0 {
			continue
		}
		if cells, closed := split(nil, joined, delimiter); closed {
			if bytes.Count(joined, []byte(`"`))%2 == 1 {
				break // that quote opens a cell of a later row
			}
			l.skipTo(ahead)
			return cells, true
		}
	}
	return nil, false
}
