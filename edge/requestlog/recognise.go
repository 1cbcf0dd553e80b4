package requestlog

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dashemu/internal/text"
)

// delimiters are tried in an order that lets a comma be a decimal mark.
const delimiters = "\t;|, "

// recognise finds the format of a log from its first lines, of which some may be bad.
func recognise(sample [][]byte, options Options) (*format, error) {
	rows := dataLines(sample)
	switch {
	case len(rows) == 0, len(rows) == 1 && isOnlyAHeader(rows[0]):
		return nil, errors.New("it has no requests")
	case options.Format == "ids":
		return idsFormat(), nil
	case options.Format == "access-log", options.Format == "" && !options.namesColumns() && fits(accessFormat(), rows):
		return accessFormat(), nil
	case options.Format == "" && most(rows, isJSON):
		return nil, errors.New("it is JSON; write it as a table of time, object and size, for instance with jq's @csv")
	}
	if t, line := findHeader(sample, options); t != nil {
		return t.complete(sample, line+1, options)
	}
	t := headless(rows)
	switch {
	case options.ObjectColumn != "":
		return t.byNumber(sample, options)
	case len(t.head) == 3 && most(rows, t.isTimeIDSize):
		t.time, t.size = 0, 2
		t.object = []int{1}
		return t.complete(sample, 0, options)
	case options.Format == "" && !options.namesColumns() && (len(t.head) == 1 || areNames(rows, t)):
		return idsFormat(), nil
	}
	return nil, fmt.Errorf("no heading names the objects in its %s, which start %.60q; "+
		"set object_column, size_column and time_column to names, or to numbers from 1",
		text.Count(len(t.head), "column"), rows[0])
}

func isOnlyAHeader(line []byte) bool {
	cells := strings.FieldsFunc(string(line), func(r rune) bool { return strings.ContainsRune(delimiters, r) })
	return findPlain(cells, fileHeadings) != absent && !bytes.ContainsAny(line, "0123456789")
}

func (o Options) namesColumns() bool { return o.ObjectColumn+o.SizeColumn+o.TimeColumn != "" }

func dataLines(lines [][]byte) [][]byte {
	return slices.DeleteFunc(slices.Clone(lines), func(line []byte) bool { return isBlank(line) || isComment(line) })
}

// most reports whether at least half of some lines, and at least one, pass a test.
func most(lines [][]byte, test func([]byte) bool) bool {
	passed := 0
	for _, line := range lines {
		if test(line) {
			passed++
		}
	}
	return passed > 0 && 2*passed >= len(lines)
}

func fits(f *format, rows [][]byte) bool {
	return most(rows, func(line []byte) bool {
		err := f.parse(line, &entry{})
		return err == nil || errors.Is(err, errNotCachable)
	})
}

func isJSON(line []byte) bool {
	line = bytes.TrimLeft(line, " \t[")
	return bytes.HasPrefix(line, []byte(`{"`)) ||
		bytes.HasPrefix(line, []byte(`"`)) && bytes.Contains(line, []byte(`": `))
}

func idsFormat() *format {
	return &format{name: "ids", notes: []string{"each line is an id"}, parse: func(line []byte, into *entry) error {
		into.id = unquote(bytes.TrimSpace(line))
		return nil
	}}
}

// headless returns a table without columns, cut at the first delimiter that most lines have.
func headless(rows [][]byte) *table {
	t := &table{size: absent, time: absent, date: absent, status: absent, method: absent}
	for _, t.delimiter = range []byte(delimiters) {
		if most(rows, func(line []byte) bool { return len(t.split(line)) > 1 }) {
			break
		}
	}
	widths := make([]int, len(rows))
	for i, line := range rows {
		widths[i] = len(t.split(line))
	}
	slices.Sort(widths)
	for i := range widths[len(widths)/2] {
		t.head = append(t.head, strconv.Itoa(i+1))
	}
	return t
}

func isNumber(cell []byte) bool {
	_, ok := parseNumber(cell, false)
	return ok
}

// isTimeIDSize reports whether a line has webcachesim's three columns.
func (t *table) isTimeIDSize(line []byte) bool {
	row := t.split(line)
	_, dated := t.dates.parse(cellAt(row, 0))
	_, sized := parseSize(cellAt(row, 2), 1)
	return len(row) == 3 && sized && (dated || isNumber(row[0]))
}

// areNames reports whether lines are ids that have spaces or commas in them: they
// repeat, and do not start with a time or end with what may be a size in a column.
func areNames(rows [][]byte, t *table) bool {
	seen := map[string]bool{}
	for _, line := range rows {
		seen[string(line)] = true
	}
	return len(seen) < len(rows) && !most(rows, func(line []byte) bool {
		row := t.split(line)
		_, dated := t.dates.parse(cellAt(row, 0))
		return dated || isNumber(cellAt(row, 0)) || t.delimiter != ' ' && slices.ContainsFunc(row, isNumber)
	})
}

// findHeader returns the table whose header is above the rows, below any titles, and its line from 0.
func findHeader(sample [][]byte, options Options) (*table, int) {
	const mostTitleLines = 30
	for i, line := range sample[:min(len(sample), mostTitleLines)] {
		rows := dataLines(sample[i+1:])
		if len(rows) == 0 {
			break
		}
		t := headless(rows)
		if t.takeHead(line, rows, options) {
			return t, i
		}
		if !isComment(line) && len(t.split(line)) == len(t.head) && slices.ContainsFunc(t.split(line), isNumber) {
			break // the rows have begun
		}
	}
	return nil, 0
}

// takeHead makes a line the table's header, if it is one.
func (t *table) takeHead(line []byte, rows [][]byte, options Options) bool {
	commented := isComment(line)
	line = bytes.TrimPrefix(bytes.TrimLeft(line, "# "), []byte("Fields:")) // as in W3C logs
	cells := t.split(line)
	if commented && len(cells) == 1 {
		// A comment may list the columns with another delimiter than the rows have.
		cells = bytes.Fields(bytes.ReplaceAll(line, []byte(","), []byte(" ")))
	}
	if len(cells) < len(t.head) || slices.ContainsFunc(cells, isNumber) {
		return false
	}
	if (t.delimiter == ' ' || commented) && len(cells) != len(t.head) {
		return false
	}
	head := make([]string, len(cells))
	for i, cell := range cells {
		head[i] = string(cell)
	}
	object := objectColumns(head)
	switch {
	case len(head) == 1: // a first id may be a word such as "video"
		if object == nil && !options.names(head) || slices.ContainsFunc(rows, equalTo(line)) {
			return false
		}
	case object == nil && !options.names(head) && (commented || !hasNumbers(t, rows)):
		return false
	}
	t.head, t.object = head, object
	t.headed = true
	return true
}

func equalTo(line []byte) func([]byte) bool {
	return func(other []byte) bool { return bytes.Equal(line, other) }
}

func hasNumbers(t *table, rows [][]byte) bool {
	return most(rows, func(line []byte) bool { return slices.ContainsFunc(t.split(line), isNumber) })
}

// names reports whether a header has the first column that object_column names.
func (o Options) names(head []string) bool {
	first, _, _ := strings.Cut(o.ObjectColumn, "+")
	return first != "" && findPlain(head, []string{text.Fold(first)}) != absent
}

// looksLikeRequests reports whether ids come back after others, as they do not in
// a damaged trace of times, or are many and no mere list of numbers.
func looksLikeRequests(f *format, lines [][]byte) bool {
	seen := map[string]bool{}
	var previous string
	returns := 0
	for _, line := range dataLines(lines) {
		var e entry
		if f.parse(line, &e) != nil {
			continue
		}
		if seen[string(e.id)] && string(e.id) != previous {
			returns++
		}
		previous = string(e.id)
		seen[previous] = true
	}
	return returns > 0 || len(seen) > 100 && !most(lines, isNumber)
}
