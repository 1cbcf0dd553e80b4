package text

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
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

	reader   *csv.Reader
	data     []byte
	skipped  int // lines before the reader's first
	headless bool
	row      []string
	err      error
	// decimal is the mark that the numbers have shown, and ambiguity the fault
	// of a number such as 1,234 if they never show one.
	decimal, ambiguousMark byte
	ambiguity              error
}

const mostTitleLines, longestHeader = 100, 1 << 16

// FindTable finds the header that accept takes, below any titles and comments,
// with commas, semicolons, tabs, bars or spaces between its cells.
func FindTable(data []byte, accept func(head []string) bool) (*Table, error) {
	skipped := 0
	for line := range bytes.Lines(data) {
		skipped++
		data = data[len(line):]
		if skipped > mostTitleLines || len(line) > longestHeader {
			break
		}
		line = bytes.TrimLeft(line, "#")
		delimiter := delimiterOf(line)
		if head := cells(line, delimiter); len(head) > 0 && accept(head) && startsWithData(data, delimiter, len(head)) {
			return newTable(head, data, delimiter, skipped), nil
		}
		if head := cells(line, ' '); delimiter == ',' && len(head) > 1 && accept(head) &&
			startsWithData(data, ' ', len(head)) {
			return newTable(head, data, ' ', skipped), nil
		}
	}
	if skipped == 0 {
		return nil, errors.New("the file is empty")
	}
	return nil, errors.New("no line is such a header")
}

// Headless reads a table whose columns are known by their numbers, from "1".
func Headless(data []byte) (*Table, error) {
	skipped := 0
	for line := range bytes.Lines(data) {
		if skipped > 100*mostTitleLines || len(line) > longestHeader {
			break
		}
		delimiter := delimiterOf(line)
		if !bytes.ContainsAny(line, ",;\t|") {
			delimiter = ' '
		}
		row := cells(line, delimiter)
		lacksFirst := len(row) > 1 && row[0] != "" && IsMissing(row[0])
		if lacksFirst || slices.ContainsFunc(row, isData) {
			for i := range row {
				row[i] = strconv.Itoa(i + 1)
			}
			t := newTable(row, data, delimiter, skipped)
			t.headless = true
			return t, nil
		}
		skipped, data = skipped+1, data[len(line):]
	}
	return nil, errors.New("no line has numbers")
}

func newTable(head []string, rows []byte, delimiter rune, skipped int) *Table {
	return &Table{Head: head, reader: newReader(rows, delimiter), data: rows, skipped: skipped,
		err: SpreadsheetError(rows, skipped)}
}

var errorCell = regexp.MustCompile(`^#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)`)

// SpreadsheetError finds a row that starts with a cell such as #DIV/0!, which
// would otherwise pass for a comment. skipped lines came before the data.
func SpreadsheetError(data []byte, skipped int) error {
	for at := 0; ; at++ {
		next := bytes.IndexByte(data[at:], '#')
		if next < 0 {
			return nil
		}
		at += next
		if cell := errorCell.Find(data[at:]); cell != nil && (at == 0 || data[at-1] == '\n') {
			return fmt.Errorf("line %d: %s is a spreadsheet's error; expected a number", skipped+LineAt(data, at), cell)
		}
	}
}

func isTotal(cell string) bool {
	return cell != "" && cell[0] > '9' && slices.Contains([]string{"total", "totals", "grandtotal", "sum", "average",
		"mean"}, Fold(cell))
}

// delimiterOf prefers the marks that cannot be decimal commas.
func delimiterOf(line []byte) rune {
	for _, delimiter := range "\t;|" {
		if len(cells(line, delimiter)) > 1 || bytes.ContainsRune(line, delimiter) && len(cells(line, ',')) < 2 {
			return delimiter
		}
	}
	return ','
}

func cells(line []byte, delimiter rune) []string {
	row, _ := newReader(line, delimiter).Read()
	return trimmed(row)
}

func trimmed(row []string) []string {
	for i := range row {
		row[i] = strings.TrimSpace(row[i])
	}
	for len(row) > 0 && row[len(row)-1] == "" {
		row = row[:len(row)-1]
	}
	return row
}

var dataCell = regexp.MustCompile(`^[-+−]?[.,]?\d[\d.,:/_TZeE+\s\pZ'-]*([AP]M)?$|^\d[\d./-]+[ T]\d+:\d\d`)

var rateCell = regexp.MustCompile(`(?i)^\d[\d.,]*[\s\pZ]*[kmg]?i?(b|bits?|bytes?)(ps|/s|/sec)$`)

func isData(cell string) bool { return dataCell.MatchString(cell) || rateCell.MatchString(cell) }

// startsWithData tells a header from a title that has a column's name in it.
func startsWithData(data []byte, delimiter rune, columns int) bool {
	for line := range bytes.Lines(data) {
		if row := cells(line, delimiter); len(row) > 0 {
			if columns == 1 {
				alone := !bytes.ContainsAny(bytes.TrimSpace(line), " \t")
				return rateCell.MatchString(row[0]) || alone && (slices.ContainsFunc(row, isData) || IsMissing(row[0]))
			}
			fills := len(row) == columns || len(row) < columns &&
				bytes.Count(line, []byte{byte(delimiter)}) == columns-1
			return fills && delimiter != ' ' || slices.ContainsFunc(row, isData)
		} else if len(bytes.Trim(line, " \t\n,;|\"")) > 0 && line[0] != '#' {
			return true // a broken row, which Next will report
		}
	}
	return true
}

func newReader(data []byte, delimiter rune) *csv.Reader {
	r := csv.NewReader(bytes.NewReader(data))
	r.Comma, r.Comment = delimiter, '#'
	r.FieldsPerRecord = -1
	r.ReuseRecord = true
	r.TrimLeadingSpace = delimiter != '\t'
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

// Next moves to the next row that is not blank, a total or a repeat of the header.
func (t *Table) Next() bool {
	for t.err == nil {
		row, err := t.reader.Read()
		if parse, ok := errors.AsType[*csv.ParseError](err); ok {
			t.err = fmt.Errorf("line %d: %w", t.skipped+parse.StartLine, parse.Err)
		} else if errors.Is(err, io.EOF) {
			t.err = t.ambiguity
			return false
		}
		row = trimmed(row)
		t.row = row
		if t.err == nil && len(row) > len(t.Head) {
			t.Failf("%d cells under a header of %d", len(row), len(t.Head))
		} else if t.err == nil && len(row) > 0 && !isTotal(row[0]) && (t.headless || !slices.Equal(row, t.Head)) {
			return true
		}
	}
	return false
}

// Copy returns a table that reads the remaining rows by itself.
func (t *Table) Copy() *Table {
	again := *t
	read := int(t.reader.InputOffset())
	again.data = t.data[read:]
	again.skipped += bytes.Count(t.data[:read], []byte("\n"))
	again.reader = newReader(again.data, t.reader.Comma)
	return &again
}

// Row returns a copy of the row's cells, up to the last that is not empty.
func (t *Table) Row() []string { return slices.Clone(t.row) }

// Width is the number of the row's cells, up to the last that is not empty.
func (t *Table) Width() int { return len(t.row) }

// Cell returns a cell of the row, or "".
func (t *Table) Cell(column int) string {
	if column >= len(t.row) {
		return ""
	}
	return t.row[column]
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
