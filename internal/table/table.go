// Package table reads delimited text as spreadsheets, servers and people save it, from memory or as a stream.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Table reads rows. Next stops at the first fault, which Err then gives with its line. Read leaves it to the
// caller to go on after a bad row.
type Table struct {
	Lines
	Head      []string
	Delimiter byte
	Headless  bool // Head holds the columns' numbers, from "1"
	Comments  int  // the lines that were skipped as such

	named bool  // the first column holds names, which may start with # or be "Mean"
	order []int // each cell's place in Head, once a later #Fields line has changed the columns
	cells [][]byte
	row   []string
	text  []byte
	err   error
	// decimal is the mark that the numbers have shown, and ambiguity the fault
	// of a number such as 1,234 if they never show one.
	decimal, ambiguousMark byte
	ambiguity              error
}

const mostTitleLines, longestHeader, mostFields = 100, 1 << 16, 1000

// w3cFields starts the line that names the columns of a W3C extended log.
const w3cFields = "#Fields:"

// Find finds the header that accept takes, below any titles and comments, with commas, semicolons, tabs, bars or
// spaces between its cells. The header may be a comment itself, and a #Fields line comes before any other.
func Find(lines Lines, accept func(head []string) bool) (*Table, error) {
	ahead := lines.Peek()
	if len(ahead.rest) == 0 {
		return nil, errors.New("the file is empty")
	}
	start := ahead.rest[:min(len(ahead.rest), 1<<12)]
	isW3C := bytes.HasPrefix(start, []byte(w3cFields)) || bytes.Contains(start, []byte("\n"+w3cFields))
	for range mostTitleLines {
		line, err := ahead.Next()
		if err != nil || len(line) > longestHeader {
			break
		}
		if isW3C && !bytes.HasPrefix(line, []byte(w3cFields)) {
			continue
		}
		if head, delimiter := headerOf(line, ahead.rest, accept); head != nil {
			lines.skipTo(ahead)
			return newTable(lines, head, delimiter), nil
		}
	}
	return nil, errors.New("no line is such a header")
}

// headerOf returns a line's headings and the delimiter of the rows below it, or nil if it is not their header.
func headerOf(line, below []byte, accept func([]string) bool) ([]string, byte) {
	if bytes.Contains(line, []byte(`":`)) { // JSON
		return nil, 0
	}
	commented := bytes.HasPrefix(line, []byte("#"))
	line = bytes.TrimLeft(bytes.TrimPrefix(line, []byte(w3cFields)), "#")
	delimiter := delimiterOf(line)
	head := cellsOf(line, delimiter)
	first, row := firstRow(below, delimiter)
	spaced := len(first) == 1 && bytes.Contains(row, []byte(" ")) && !bytes.ContainsAny(row, `,"`)
	if delimiter == ',' && len(head) == 1 && accept(head) && startsWithData(below, ',', 1) {
		return head, ','
	}
	if delimiter == ',' && (len(head) < 2 || spaced && !commented) {
		if head, delimiter = cellsOf(line, ' '), ' '; len(head) < 2 {
			return nil, 0
		}
	}
	if len(head) == 0 || !accept(head) {
		return nil, 0
	}
	if commented && len(head) > 1 { // a comment may list the columns with another delimiter than the rows have
		for _, other := range []byte{'\t', delimiter, ' ', ','} {
			if first, _ := firstRow(below, other); len(first) == len(head) {
				return head, other
			}
		}
	}
	if !startsWithData(below, delimiter, len(head)) {
		return nil, 0
	}
	return head, delimiter
}

// Headless reads a table without a header, from its first line that has a number.
func Headless(lines Lines) (*Table, error) {
	ahead := lines.Peek()
	for range 100 * mostTitleLines {
		from := ahead
		line, err := ahead.Next()
		if err != nil || len(line) > longestHeader {
			break
		}
		if bytes.HasPrefix(line, []byte("#")) {
			continue
		}
		row := cellsOf(line, rowDelimiter(line))
		lacksFirst := len(row) > 1 && row[0] != "" && IsMissing(row[0])
		if lacksFirst || slices.ContainsFunc(row, IsData) {
			lines.skipTo(from)
			return Numbered(lines, line), nil
		}
	}
	return nil, errors.New("no line has numbers")
}

// Numbered reads a table without a header, whose rows are like a given one.
func Numbered(lines Lines, like []byte) *Table {
	head := cellsOf(like, rowDelimiter(like))
	for i := range head {
		head[i] = strconv.Itoa(i + 1)
	}
	t := newTable(lines, head, rowDelimiter(like))
	t.Headless = true
	return t
}

// newTable reads rows under a given header.
func newTable(lines Lines, head []string, delimiter byte) *Table {
	t := &Table{Lines: lines, Head: head, Delimiter: delimiter}
	ahead, plain := lines.Peek(), 0
	for ahead.Line < lines.Line+mostTitleLines && !t.named {
		line, err := ahead.Next()
		if err != nil {
			break
		}
		if row := cellsOf(line, delimiter); len(row) > 0 && line[0] != '#' && !IsSummary([]byte(row[0])) {
			plain++
			t.named = !IsData(row[0]) && !IsMissing(row[0]) && slices.ContainsFunc(row, IsData)
		}
	}
	t.named = t.named || plain == 0
	return t
}

// delimiterOf prefers the marks that cannot be decimal commas.
func delimiterOf(line []byte) byte {
	for _, delimiter := range []byte("\t;|") {
		if bytes.IndexByte(line, delimiter) < 0 {
			continue
		}
		commas := cellsOf(line, ',')
		inQuotes := line[0] == '"' || bytes.Contains(line, []byte(`,"`))
		if own := len(cellsOf(line, delimiter)); len(commas) < 2 || own > 1 && (!inQuotes || own >= len(commas)) {
			return delimiter
		}
	}
	return ','
}

func rowDelimiter(line []byte) byte {
	if !bytes.ContainsAny(line, ",;\t|") {
		return ' '
	}
	return delimiterOf(line)
}

func cellsOf(line []byte, delimiter byte) (row []string) {
	cells, _ := split(nil, line, delimiter)
	for _, cell := range cells {
		row = append(row, asText(string(cell)))
	}
	return row
}

// asText mends the two bytes of Windows-1252 that bear on a number: the µ of a unit, and the space between thousands.
func asText(cell string) string {
	if utf8.ValidString(cell) {
		return cell
	}
	return strings.TrimSpace(strings.NewReplacer("\xb5", "µ", "\xa0", " ").Replace(cell))
}

var (
	dataCell = regexp.MustCompile(`^[-+−]?[.,]?\d[\d.,:/_TZeE+\s\pZ'-]*([AP]M)?$|^\d[\d./-]+[ T]\d+:\d\d`)
	rateCell = regexp.MustCompile(`(?i)^\d[\d.,]*[\s\pZ]*[kmg]?i?(b|bits?|bytes?)(ps|/s|/sec)$`)
)

// IsData reports whether a cell is a number, a time or a rate, which a heading seldom is.
func IsData(cell string) bool { return dataCell.MatchString(cell) || rateCell.MatchString(cell) }

// firstRow returns the first row that is neither blank nor a comment, and its line.
func firstRow(data []byte, delimiter byte) ([]string, []byte) {
	for line := range bytes.Lines(data) {
		if line[0] != '#' && len(bytes.Trim(line, " \t\r\n,;|\"")) > 0 {
			return cellsOf(trimLine(bytes.TrimSuffix(line, []byte("\n"))), delimiter), line
		}
	}
	return nil, nil
}

// startsWithData tells a header from a title that has a column's name in it.
func startsWithData(data []byte, delimiter byte, columns int) bool {
	row, line := firstRow(data, delimiter)
	switch _, closed := split(nil, line, delimiter); {
	case len(row) == 0, !closed: // reading will report a broken row
		return true
	case columns == 1:
		alone := !bytes.ContainsAny(bytes.TrimSpace(line), " \t")
		return rateCell.MatchString(row[0]) || alone && (slices.ContainsFunc(row, IsData) || IsMissing(row[0]))
	}
	fills := len(row) == columns || len(row) < columns && bytes.Count(line, []byte{delimiter}) == columns-1
	return fills && delimiter != ' ' || slices.ContainsFunc(row, IsData)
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

var errorCell = regexp.MustCompile(`^#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)`)

// SpreadsheetError refuses a line that starts with a cell such as #DIV/0!, which would otherwise pass for a comment.
func SpreadsheetError(line []byte) error {
	if len(line) == 0 || line[0] != '#' || !errorCell.Match(line) {
		return nil
	}
	return BadRow(fmt.Sprintf("%s is a spreadsheet's error; expected a number", errorCell.Find(line)))
}

// Read returns the cells of the next row that is not blank, a comment or a repeat of the header. They are valid
// until the next call. The error is io.EOF, a BadRow or the stream's.
func (t *Table) Read() ([][]byte, error) {
	for {
		line, err := t.Lines.Next()
		if err != nil {
			return nil, err
		}
		var closed bool
		t.cells, closed = split(t.cells[:0], line, t.Delimiter)
		switch {
		case len(t.cells) == 0, t.isHead():
			continue
		case line[0] == '#' && !t.isHashtag(line):
			if err := t.takeComment(line); err != nil {
				return nil, err
			}
			continue
		case !closed && t.Delimiter != ' ':
			t.cells, closed = t.continueRow(line, t.Delimiter)
		}
		switch {
		case !closed:
			return nil, BadRow("a quote is not closed")
		case t.order != nil && len(t.cells) <= len(t.order):
			return t.inOrder(), nil
		case t.order != nil, len(t.cells) > len(t.Head):
			return nil, BadRow(fmt.Sprintf("%d cells under a header of %d", len(t.cells), len(t.Head)))
		}
		return t.cells, nil
	}
}

func (t *Table) isHead() bool {
	return !t.Headless && slices.EqualFunc(t.cells, t.Head, func(c []byte, h string) bool { return string(c) == h })
}

// isHashtag tells a row whose name starts with # from a comment. It fills the columns of a table of names, and has
// a number in one of them.
func (t *Table) isHashtag(line []byte) bool {
	first := t.cells[0]
	return t.named && len(t.cells) == len(t.Head) && len(first) > 1 && first[1] != ' ' && first[len(first)-1] != ':' &&
		!errorCell.Match(line) && slices.ContainsFunc(t.cells[1:], func(c []byte) bool { return IsData(string(c)) })
}

// takeComment follows a #Fields line, which a server writes again when its columns change.
func (t *Table) takeComment(line []byte) error {
	t.Comments++
	fields, ok := bytes.CutPrefix(line, []byte(w3cFields))
	if !ok || t.Headless {
		return SpreadsheetError(line)
	}
	names := cellsOf(fields, rowDelimiter(bytes.TrimSpace(fields)))
	t.order = nil
	if slices.Equal(names, t.Head) {
		return nil
	}
	t.order = []int{}
	if len(t.Head)+len(names) > mostFields {
		return BadRow("the #Fields lines name too many columns")
	}
	for _, name := range names {
		if !slices.Contains(t.Head, name) {
			t.Head = append(slices.Clip(t.Head), name)
		}
		t.order = append(t.order, slices.Index(t.Head, name))
	}
	return nil
}

func (t *Table) inOrder() [][]byte {
	ordered := make([][]byte, len(t.Head))
	for i, cell := range t.cells {
		ordered[t.order[i]] = cell
	}
	return ordered
}

var summaryCell = regexp.MustCompile(`(?i)^\W*(?:((?:grand\W*)?totals?)|sum|average|mean)\W*$`)

// IsSummary reports whether a cell is a label such as "Total" or "Mean".
func IsSummary(cell []byte) bool {
	return len(cell) > 0 && cell[0] > '9' && len(cell) < 16 && summaryCell.Match(cell)
}

// isTotal reports whether a row sums up the others. Among names, "Mean" or "Sum" does so only at the end.
func (t *Table) isTotal(first []byte) bool {
	if !IsSummary(first) {
		return false
	}
	next, _ := firstRow(t.Ahead(), t.Delimiter)
	return !t.named || summaryCell.FindSubmatch(first)[1] != nil || len(next) == 0 || IsSummary([]byte(next[0]))
}

// Next moves to the next row that Read returns and that is not a total.
func (t *Table) Next() bool {
	for t.err == nil {
		cells, err := t.Read()
		switch {
		case errors.Is(err, io.EOF):
			t.err = t.ambiguity
			return false
		case err != nil:
			t.Failf("%v", err)
		case !t.isTotal(cells[0]):
			t.keep(cells)
			return true
		}
	}
	return false
}

// keep turns a row's cells into strings with one allocation.
func (t *Table) keep(cells [][]byte) {
	t.text, t.row = t.text[:0], t.row[:0]
	for _, cell := range cells {
		t.text = append(t.text, cell...)
	}
	all := string(t.text)
	for _, cell := range cells {
		t.row, all = append(t.row, asText(all[:len(cell)])), all[len(cell):]
	}
}

// Copy returns a table that reads by itself the remaining rows that are in memory.
func (t *Table) Copy() *Table {
	again := *t
	again.Lines, again.cells, again.text, again.row = t.Peek(), nil, nil, t.Row()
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
	return fmt.Errorf("line %d: %s", t.Line, fmt.Sprintf(format, args...))
}

// Failf notes a fault in the present row, unless there is one already.
func (t *Table) Failf(format string, args ...any) {
	if t.err == nil {
		t.err = t.errorf(format, args...)
	}
}

// Err returns the first fault.
func (t *Table) Err() error { return t.err }

// FirstColumn finds the first of some names that a header has. It returns its column, or −1, and its place among the names.
func FirstColumn(head []string, names ...string) (column, name int) {
	for i, name := range names {
		if column := Column(head, name); column >= 0 {
			return column, i
		}
	}
	return -1, 0
}
