package requestlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"dashemu/internal/table"
)

const (
	mostFields    = 1000
	deepestField  = 8
	longestName   = 200
	largestRecord = 64 << 20 // a HAR may hold each response's content
)

var (
	startOfJSON = regexp.MustCompile(`^[\s\[]*\{\s*"`)
	// startOfRecords matches a list of records, bare or under one of the usual keys.
	startOfRecords = regexp.MustCompile(`^\s*\[|(?i)"(?:entries|records|events|logs|items|results|data)"\s*:\s*\[\s*\{`)
)

// objectOn returns the JSON object that ends a line, after any prefix that syslog has added, or nil.
func objectOn(line []byte) []byte {
	line = bytes.TrimRight(line, " \t,")
	if start := bytes.IndexByte(line, '{'); start >= 0 && line[len(line)-1] == '}' {
		return line[start:]
	}
	return nil
}

func endsInObject(line []byte) bool {
	object := jsontext.Value(objectOn(line))
	return len(object) > 2 && object.IsValid(leniently...)
}

var leniently = []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)}

func isJSON(start []byte, sample [][]byte) bool {
	hasNoColumns := func(line []byte) bool {
		return endsInObject(line) && !bytes.ContainsAny(line[:bytes.IndexByte(line, '{')], "\t,;|\"")
	}
	return startOfJSON.Match(start) || most(sample, hasNoColumns)
}

// readJSON reads an object on each line or, failing that, one document with a list of them, such as a HAR.
func (r *Rows) readJSON(lines table.Lines, sample [][]byte) {
	f := &flattener{rows: r, columns: map[string]int{}, decoder: new(jsontext.Decoder)}
	start := lines.Start()
	list := startOfRecords.FindIndex(start)
	inLines := most(sample, endsInObject) && (list == nil || list[0] > 0 && len(sample) > 1)
	if inLines {
		r.readWith("json", lines, "", func() ([][]byte, error) {
			line, err := nextLine(r.source)
			if err != nil {
				return nil, err
			}
			return f.flatten(objectOn(line))
		})
		return
	}
	from := &io.LimitedReader{R: lines.Reader(), N: largestRecord}
	if list != nil { // the records then pass for a document of their own
		_, _ = io.CopyN(io.Discard, from, int64(list[0]+bytes.IndexByte(start[list[0]:], '['))) // from memory
	}
	document := jsontext.NewDecoder(from, leniently...)
	r.readWith("json", table.Lines{}, "", func() ([][]byte, error) {
		from.N = largestRecord
		if list != nil && document.StackDepth() == 0 {
			_, _ = document.ReadToken() // the list's bracket; ReadValue reports any error
		}
		if document.PeekKind() == ']' {
			return nil, io.EOF
		}
		r.source.Line++
		record, err := document.ReadValue()
		_, malformed := errors.AsType[*jsontext.SyntacticError](err)
		switch {
		case err == nil:
			return f.flatten(record)
		case from.N == 0:
			return nil, fmt.Errorf("record %d is larger than the limit of 64 MiB", r.source.Line)
		case malformed, errors.Is(err, io.ErrUnexpectedEOF): // its own message would quote the log
			return nil, fmt.Errorf("record %d is not valid JSON, or is cut short", r.source.Line)
		}
		return nil, err
	})
}

// A flattener turns an object into a row, with a column for each path that leads to a value. Of a list it takes
// the first value, except that pairs of a name and a value, such as a HAR's headers, become fields.
type flattener struct {
	rows    *Rows
	columns map[string]int
	cells   [][]byte
	decoder *jsontext.Decoder
	record  bytes.Buffer
	path    []byte
}

func (f *flattener) flatten(record []byte) ([][]byte, error) {
	for i := range f.cells {
		f.cells[i] = f.cells[i][:0]
	}
	f.record = *bytes.NewBuffer(record)
	f.decoder.Reset(&f.record, leniently...)
	if f.decoder.PeekKind() != '{' || f.value(f.path[:0], false) != nil {
		return nil, table.BadRow("expected a JSON object")
	}
	return f.cells, nil
}

func (f *flattener) value(path []byte, listed bool) error {
	d := f.decoder
	kind := d.PeekKind()
	if kind != '{' && kind != '[' || d.StackDepth() >= deepestField {
		value, err := d.ReadValue()
		if err == nil && kind != 'n' && d.StackDepth() <= deepestField && kind != '{' && kind != '[' {
			f.set(path, value)
		}
		return err
	}
	_, err := d.ReadToken()
	pair := path // extended by the value of "name"
	for err == nil && d.PeekKind() != '}' && d.PeekKind() != ']' {
		if kind == '[' {
			err = f.value(path, true)
			continue
		}
		var key jsontext.Value
		if key, err = d.ReadValue(); err != nil {
			break
		}
		switch {
		case listed && string(key) == `"name"` && d.PeekKind() == '"':
			key, err = d.ReadValue()
			pair = extend(slices.Clone(path), key)
		case listed && string(key) == `"value"`:
			err = f.value(pair, false)
		default:
			err = f.value(extend(path, key), false)
		}
	}
	if err == nil {
		_, err = d.ReadToken()
	}
	return err
}

func extend(path, quotedKey []byte) []byte {
	if len(path) > 0 {
		path = append(path, '.')
	}
	path, _ = jsontext.AppendUnquote(path, quotedKey) // bytes that are not UTF-8 are replaced
	return path
}

func (f *flattener) set(path, value []byte) {
	column, known := f.columns[string(path)]
	if !known {
		if column = len(f.cells); column == mostFields || len(path) > longestName {
			return
		}
		f.columns[string(path)], f.cells = column, append(f.cells, nil)
		f.rows.source.Head = append(f.rows.source.Head, string(path))
		f.path = slices.Grow(f.path, longestName)
	}
	switch cell := &f.cells[column]; {
	case len(*cell) > 0, len(value) > table.LongestLine:
	case value[0] == '"':
		*cell, _ = jsontext.AppendUnquote(*cell, value)
	default:
		*cell = append(*cell, value...)
	}
}
