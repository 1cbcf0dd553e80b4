package requestlog

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/transform"

	"dashemu/internal/table"
	"dashemu/internal/text"
)

// Rows streams a log of any format as rows of named fields, in constant memory.
//
// A row holds whatever the server wrote, such as addresses, tokens and user agents. No error or note of this
// package quotes a row, and callers must take the same care.
type Rows struct {
	// Format is "table", "columns", "ids", "access-log", "json" or "oracle-general".
	Format string
	// BadLines counts the lines that Next has passed over.
	BadLines int

	columns
	source *table.Table             // has the headings and the line number, whatever the format
	read   func() ([][]byte, error) // as Table.Read
	file   io.Closer

	sample, pending []row // the first rows, from which columns are chosen, and those of them still to come
	row
	firstBad string
	failure  error
}

type row struct {
	cells [][]byte
	line  int
	err   error
}

// Open recognises a log's format and columns. Its errors do not repeat the path.
func Open(path string, options Options) (*Rows, error) {
	f, err := text.Open(path)
	if err != nil {
		return nil, text.Cause(err)
	}
	r, err := open(f, options)
	if err != nil {
		return nil, errors.Join(text.Cause(err), f.Close())
	}
	r.file = f
	return r, nil
}

// Close closes the file.
func (r *Rows) Close() error { return r.file.Close() }

// Next moves to the next row. It returns false at the end, or after an error.
func (r *Rows) Next() bool {
	for r.failure == nil {
		if len(r.pending) > 0 {
			r.row, r.pending = r.pending[0], r.pending[1:]
		} else {
			r.cells, r.err = r.read()
			r.line = r.source.Line
		}
		if r.err == nil {
			if len(r.source.Head) > len(r.head) {
				r.findOptional(r.source.Head)
			}
			return true
		}
		if isBadRow(r.err) {
			r.noteBad(r.err)
		} else {
			r.failure = r.err
		}
	}
	return false
}

// Err returns the error that ended the rows early, if any.
func (r *Rows) Err() error {
	if errors.Is(r.failure, io.EOF) {
		return nil
	}
	return r.failure
}

// Line is the number of the row's line or, in a JSON document or a binary file, of its record.
func (r *Rows) Line() int { return r.line }

// Fields names the columns so far. JSON's nested fields are joined with points, as in "request.url".
func (r *Rows) Fields() []string { return r.head }

// Column returns the place of a field, whatever its case and punctuation, or −1.
func (r *Rows) Column(name string) int { return table.Column(r.head, name) }

// Cell returns the row's value in a column, or "".
func (r *Rows) Cell(column int) string { return string(cellAt(r.cells, column)) }

// Time returns the row's time, since 1970 or the log's own origin.
func (r *Rows) Time() (time.Duration, bool) {
	at, ok := r.timeOf(r.cells)
	return time.Duration(at), ok
}

// Bytes returns the bytes that were sent or, if the log does not say, the object's size.
func (r *Rows) Bytes() (int64, bool) { return r.sizeOf(r.cells, true) }

func isBadRow(err error) bool {
	_, bad := errors.AsType[table.BadRow](err)
	return bad
}

func (r *Rows) noteBad(err error) {
	if r.BadLines == 0 {
		r.firstBad = fmt.Sprintf("line %d: %v", r.line, err)
	}
	r.BadLines++
}

func open(from io.Reader, options Options) (*Rows, error) {
	unpacked, err := text.Unpack(from)
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReaderSize(unpacked, 1<<14)
	start, err := buffered.Peek(1 << 14)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r := new(Rows)
	if options.Format == "oracle-general" || options.Format == "" && isOracleGeneral(start) {
		r.readOracleGeneral(buffered)
	} else if err := r.recogniseText(buffered, start, options); err != nil {
		return nil, err
	}
	if err := r.takeSample(); err != nil {
		return nil, err
	}
	return r, r.chooseColumns(options)
}

func (r *Rows) takeSample() error {
	const mostRows, mostBytes = 1000, 1 << 22
	for size := 0; len(r.pending) < mostRows && size < mostBytes; {
		cells, err := r.read()
		if err != nil && !isBadRow(err) && !errors.Is(err, io.EOF) {
			return err
		}
		kept := row{line: r.source.Line, err: err}
		for _, cell := range cells {
			kept.cells, size = append(kept.cells, bytes.Clone(cell)), size+len(cell)+24
		}
		if r.pending = append(r.pending, kept); err == nil {
			r.sample = append(r.sample, kept)
		} else if !isBadRow(err) {
			break
		}
	}
	switch first := r.pending[0]; {
	case r.sample != nil:
		return nil
	case isBadRow(first.err):
		return fmt.Errorf("line %d: %w", first.line, first.err)
	}
	return errNoRequests
}

var errNoRequests = errors.New("it has no requests")

const knownFormats = "a table with a header, JSON, an access log, or a list of ids"

// recogniseText finds a text's format from its first lines, of which some may be bad.
func (r *Rows) recogniseText(from io.Reader, start []byte, options Options) error {
	start, err := text.Decode(start)
	if err != nil {
		return err
	}
	start = bytes.Clone(start)
	lines, err := table.Stream(transform.NewReader(from, text.Decoder()))
	if err != nil {
		return err
	}
	sample := firstLines(lines.Peek())
	switch format := options.Format; {
	case format == "json", format == "" && isJSON(start, sample):
		r.readJSON(lines, sample)
	case len(sample) == 0:
		return errNoRequests
	case format == "ids":
		r.readIDs(lines, nil)
	case format == "access-log":
		r.readAccessLog(lines)
	case r.findHeader(lines, func(head []string) bool { return objectColumn(head) != absent || options.names(head) }):
	case format == "" && !options.namesColumns() && isAccessLog(sample):
		r.readAccessLog(lines)
	case format == "" && text.Identify(start) != "" && text.Identify(start) != "a list of sizes":
		return text.Unrecognised(start, "request log", knownFormats)
	case areIDs(sample) && (options.ObjectColumn == "" || options.names([]string{string(sample[0])})):
		r.readIDs(lines, sample)
	case r.findHeader(lines, func([]string) bool { return most(sample, hasDigit) }):
	default:
		byLength := slices.SortedFunc(slices.Values(sample), func(a, b []byte) int { return len(a) - len(b) })
		r.readTable("columns", table.Numbered(lines, byLength[len(byLength)/2]))
	}
	return nil
}

func (r *Rows) readTable(format string, t *table.Table) {
	r.Format, r.source, r.read = format, t, t.Read
}

// readWith takes rows from a format's own function, which may add to the headings.
func (r *Rows) readWith(format string, lines table.Lines, head string, read func() ([][]byte, error)) {
	r.Format, r.source, r.read = format, &table.Table{Lines: lines, Head: strings.Fields(head)}, read
}

// nextLine returns the next line that is neither blank nor a comment.
func nextLine(t *table.Table) ([]byte, error) {
	for {
		line, err := t.Lines.Next()
		switch {
		case err != nil:
			return nil, err
		case len(line) > 0 && line[0] == '#':
			t.Comments++
		case bytes.ContainsFunc(line, func(c rune) bool { return !strings.ContainsRune(" \t,;|\"", c) }):
			return line, nil
		}
	}
}

func firstLines(lines table.Lines) (sample [][]byte) {
	for t := (&table.Table{Lines: lines}); len(sample) < 1000; {
		line, err := nextLine(t)
		if err != nil {
			break
		}
		sample = append(sample, line)
	}
	return sample
}

// most reports whether at least half of some items, and at least one, pass a test.
func most[T any](items []T, test func(T) bool) bool {
	passed := 0
	for _, item := range items {
		if test(item) {
			passed++
		}
	}
	return passed > 0 && 2*passed >= len(items)
}

func hasDigit(line []byte) bool { return bytes.ContainsAny(line, "0123456789") }

// findHeader looks for a header that accept takes, before rows of numbers have begun.
func (r *Rows) findHeader(lines table.Lines, accept func(head []string) bool) bool {
	rows := 0
	t, err := table.Find(lines, func(head []string) bool {
		if len(head) > 2 && slices.ContainsFunc(head, table.IsData) {
			rows++
		}
		return rows < 5 && len(head) > 1 && !slices.ContainsFunc(head, isNoHeading) && accept(head)
	})
	if err == nil {
		r.readTable("table", t)
	}
	return err == nil
}

// isNoHeading reports whether a cell has a number, an address or a URL.
func isNoHeading(cell string) bool {
	return table.IsData(cell) || strings.HasPrefix(cell, "/") || strings.Contains(cell, "://") || len(cell) > 200 ||
		strings.Count(cell, ".") > 2 && hasDigit([]byte(cell))
}

// areIDs reports whether nearly every line is a single word. Lines of several words may be anything.
func areIDs(sample [][]byte) bool {
	words := 0
	for _, line := range sample {
		line = table.Unquote(line)
		isURL := bytes.HasPrefix(line, []byte("/")) || bytes.HasPrefix(line, []byte("http"))
		last := line[bytes.LastIndexAny(line, ",;|")+1:]
		if (len(last) == len(line) || isURL && !isNumber(last)) && !bytes.ContainsAny(line, " \t{}<>\"") &&
			bytes.ContainsFunc(line, func(c rune) bool { return unicode.IsLetter(c) || unicode.IsDigit(c) }) {
			words++
		}
	}
	return 10*words >= 9*len(sample)
}

// readIDs reads an id from each line. The first is a heading if it is one of the usual ones and never comes back.
func (r *Rows) readIDs(lines table.Lines, sample [][]byte) {
	cells := make([][]byte, 1)
	r.readWith("ids", lines, "id", func() ([][]byte, error) {
		line, err := nextLine(r.source)
		cells[0] = table.Unquote(line)
		return cells, err
	})
	if len(sample) == 0 || slices.ContainsFunc(sample[1:], func(l []byte) bool { return bytes.Equal(l, sample[0]) }) {
		return
	}
	if head := []string{string(table.Unquote(sample[0]))}; objectColumn(head) != absent {
		_, _ = r.read() // the sample has shown that it can be read
		r.Format, r.source.Head = "table", head
	}
}

// An oracleRecord is a request in libCacheSim's binary format oracleGeneral.
type oracleRecord [24]byte

func (o *oracleRecord) fields() (seconds, id, size uint64, nextRequest int64) {
	le := binary.LittleEndian
	return uint64(le.Uint32(o[:])), le.Uint64(o[4:]), uint64(le.Uint32(o[12:])), int64(le.Uint64(o[16:]))
}

// isOracleGeneral goes by the number of each object's next request, which lies ahead or stands for none.
func isOracleGeneral(start []byte) bool {
	records := len(start) / len(oracleRecord{})
	for i := range records {
		_, _, _, next := (*oracleRecord)(start[i*len(oracleRecord{}):]).fields()
		if next != -1 && next != math.MaxInt64 && (next <= int64(i) || next >= 1<<40) {
			return false
		}
	}
	return records > 0 && bytes.IndexByte(start, 0) >= 0
}

func (r *Rows) readOracleGeneral(from io.Reader) {
	var record oracleRecord
	cells := make([][]byte, 3)
	r.readWith("oracle-general", table.Lines{}, "time_s object size", func() ([][]byte, error) {
		r.source.Line++
		if _, err := io.ReadFull(from, record[:]); errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, table.BadRow("the last record is cut short")
		} else if err != nil {
			return nil, err
		}
		seconds, id, size, _ := record.fields()
		for i, v := range [...]uint64{seconds, id, size} {
			cells[i] = strconv.AppendUint(cells[i][:0], v, 10)
		}
		return cells, nil
	})
}
