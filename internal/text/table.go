package text

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Table reads the rows of a delimited file, as spreadsheets and people save
// them. After a fault, Next returns false and Err says where it was.
type Table struct {
	Head []string

	reader  *csv.Reader
	skipped int // lines before the reader's first
	row     []string
	err     error
	// decimal is the mark that the numbers have shown, and doubtful the fault
	// of a number such as 1,234 if they never show one.
	decimal, doubted byte
	doubtful         error
}

// FindTable finds the header that accept takes, below any titles and comments,
// with commas, semicolons, tabs or bars between its cells.
func FindTable(data []byte, accept func(head []string) bool) (*Table, error) {
	const mostTitleLines = 100
	skipped := 0
	for line := range bytes.Lines(data) {
		skipped, data = skipped+1, data[len(line):]
		for _, delimiter := range ",;\t|" {
			head, err := newReader(bytes.TrimLeft(line, "#"), delimiter).Read()
			for i := range head {
				head[i] = strings.TrimSpace(head[i])
			}
			if err == nil && accept(head) {
				for head[len(head)-1] == "" {
					head = head[:len(head)-1]
				}
				return &Table{Head: head, reader: newReader(data, delimiter), skipped: skipped}, nil
			}
		}
		if skipped == mostTitleLines {
			break
		}
	}
	if skipped == 0 {
		return nil, errors.New("the file is empty")
	}
	return nil, errors.New("no line is such a header")
}

func newReader(data []byte, delimiter rune) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(data))
	r.Comma, r.Comment, r.FieldsPerRecord, r.ReuseRecord, r.TrimLeadingSpace = delimiter, '#', -1, true, delimiter != '\t'
	return r
}

// Fold reduces a column's name to its letters and digits, in lower case, so
// that "Time (s)" is "time_s".
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Column returns the place of a name in a header, or −1 if it is not there once.
func Column(head []string, name string) int {
	is := func(cell string) bool { return Fold(cell) == Fold(name) }
	i := slices.IndexFunc(head, is)
	if slices.ContainsFunc(head[i+1:], is) {
		return -1
	}
	return i
}

// Next moves to the next row that is neither blank nor a repeat of the header.
func (t *Table) Next() bool {
	for t.err == nil {
		row, err := t.reader.Read()
		if parse, ok := errors.AsType[*csv.ParseError](err); ok {
			t.err = fmt.Errorf("line %d: %w", t.skipped+parse.StartLine, parse.Err)
		} else if errors.Is(err, io.EOF) {
			t.err = t.doubtful
			return false
		}
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if t.row = row; t.err == nil && len(row) > len(t.Head) {
			t.Failf("%d cells under a header of %d", len(row), len(t.Head))
		} else if t.err == nil && len(row) > 0 && !slices.Equal(row, t.Head) {
			return true
		}
	}
	return false
}

// Cell returns a cell of the row, or "".
func (t *Table) Cell(column int) string {
	if column >= len(t.row) {
		return ""
	}
	return t.row[column]
}

var (
	grouped   = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:[\s\pZ']\d{3})+(?:[.,]\d+)?|(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:,\d{3}){2,}|(?:\.\d{3}){2,})$`)
	oneGroup  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	separator = regexp.MustCompile(`[\s\pZ']`)
)

// Number reads a cell as a finite number, with a decimal point or comma. A
// cell that is none is a fault, and gives 0.
func (t *Table) Number(column int) float64 {
	cell := t.Cell(column)
	written := strings.Replace(cell, "−", "-", 1)
	v, err := strconv.ParseFloat(written, 64)
	if err != nil && grouped.MatchString(written) {
		written = ungroup(written)
	}
	if mark := strings.IndexAny(written, ".,"); mark >= 0 {
		t.noteMark(column, written, written[mark])
	}
	if err != nil {
		v, err = strconv.ParseFloat(strings.Replace(written, ",", ".", 1), 64)
	}
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		t.Failf("%s is %q; expected a number", t.Head[column], cell)
		return 0
	}
	return v
}

// ungroup drops the marks between thousands from a number that can only be read one way.
func ungroup(number string) string {
	number = separator.ReplaceAllString(number, "")
	first, last := strings.IndexAny(number, ".,"), strings.LastIndexAny(number, ".,")
	if first == last {
		return number
	}
	return strings.ReplaceAll(number, number[first:first+1], "")
}

func (t *Table) noteMark(column int, number string, mark byte) {
	if t.decimal == mark {
		return
	}
	// In a file of commas a point is a decimal point. Otherwise 1.234 is open.
	open := oneGroup.MatchString(number) && (mark == ',' || t.reader.Comma == ';')
	switch {
	case t.decimal != 0:
		t.Failf("%s is %q, but earlier numbers mark decimals with %q; remove any marks between thousands", t.Head[column], t.Cell(column), t.decimal)
	case open && t.doubtful == nil:
		t.doubtful = t.errorf("%s is %q, which may have decimals or thousands; write it without a mark, or with more or fewer decimals", t.Head[column], t.Cell(column))
		t.doubted = mark
	case !open:
		if t.decimal = mark; t.doubted == mark {
			t.doubtful = nil
		}
	}
}

func (t *Table) errorf(format string, args ...any) error {
	line, _ := t.reader.FieldPos(0)
	return fmt.Errorf("line %d: %s", t.skipped+line, fmt.Sprintf(format, args...))
}

// Failf notes a fault in the present row, unless there is one already.
func (t *Table) Failf(format string, args ...any) {
	if t.err == nil {
		t.err = t.errorf(format, args...)
	}
}

// Err returns the first fault.
func (t *Table) Err() error { return t.err }
