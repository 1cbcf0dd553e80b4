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

	// listKeys are the usual keys of a list of records.
	listKeys = `(?i:entries|records|events|logs|items|results|data)`
)

var (
	startOfJSON     = regexp.MustCompile(`^[\s\[]*\{\s*"`)
	startOfList     = regexp.MustCompile(`^\s*\[\s*(\{|$)`)
	recordsKey      = regexp.MustCompile(`"` + listKeys + `"\s*:\s*\[\s*\{`)
	recordsPath     = regexp.MustCompile(`(^|\.)` + listKeys + `\.`)
	startOfDocument = regexp.MustCompile(`(?m)^\s*[\[{]`)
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

// readJSON reads an object on each line or, failing that, documents that list them, such as a HAR.
func (r *Rows) readJSON(lines table.Lines, sample [][]byte) {
	f := newFlattener()
	read := func() ([]byte, error) {
		line, err := nextLine(r.source)
		return objectOn(line), err
	}
	if !areRecords(sample) {
		start := lines.Start()
		d := &document{from: io.LimitedReader{R: lines.Reader(), N: largestRecord}}
		if at := startOfDocument.FindIndex(start); at != nil {
			start = start[at[1]-1:]
			_, _ = io.CopyN(io.Discard, &d.from, int64(at[1]-1)) // from memory
		}
		d.decoder = jsontext.NewDecoder(&d.from, leniently...)
		d.hasLists = bytes.HasPrefix(start, []byte("[")) || recordsKey.Match(start)
		read = func() ([]byte, error) {
			r.source.Line++
			return d.next(r.source.Line)
		}
	}
	r.readWith("json", lines, "", func() ([][]byte, error) {
		record, err := read()
		if err != nil {
			return nil, err
		}
		cells, err := f.flatten(record)
		r.source.Head = f.head
		return cells, err
	})
}

// areRecords reports whether each line is a request, and not part of a document or a list of requests.
func areRecords(sample [][]byte) bool {
	if !most(sample, endsInObject) || startOfList.Match(sample[0]) {
		return false
	}
	line, f := sample[slices.IndexFunc(sample, endsInObject)], newFlattener()
	_, _ = f.flatten(objectOn(line)) // it is valid
	column := objectColumn(f.head)
	return !recordsKey.Match(line) || column != absent && !recordsPath.MatchString(f.head[column])
}

// A document streams the records of any number of JSON values: the items of their lists, or else the values.
type document struct {
	from             io.LimitedReader
	decoder          *jsontext.Decoder
	hasLists, inList bool
}

func (d *document) next(number int) (record []byte, err error) {
	d.from.N = largestRecord
	for d.hasLists && err == nil && (!d.inList || d.decoder.PeekKind() == ']') {
		var token jsontext.Token
		token, err = d.decoder.ReadToken()
		d.inList = err == nil && token.Kind() == '[' && (d.decoder.StackDepth() == 1 ||
			d.decoder.StackDepth() <= deepestField && recordsPath.MatchString(d.decoder.StackPointer().LastToken()+"."))
	}
	if err == nil {
		record, err = d.decoder.ReadValue()
	}
	_, malformed := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case err != nil && d.from.N == 0:
		return nil, fmt.Errorf("record %d is larger than the limit of 64 MiB", number)
	case malformed, errors.Is(err, io.ErrUnexpectedEOF): // its own message would quote the log
		return nil, fmt.Errorf("record %d is not valid JSON, or is cut short", number)
	}
	return record, err
}

// A flattener turns an object into a row, with a column for each path that leads to a value. Of a list it takes
// the first value, except that pairs of a name and a value, such as a HAR's headers, become fields.
type flattener struct {
	head    []string
	columns map[string]int
	cells   [][]byte
	decoder *jsontext.Decoder
	record  bytes.Buffer
	path    []byte
}

func newFlattener() *flattener {
	return &flattener{columns: map[string]int{}, decoder: new(jsontext.Decoder), path: make([]byte, 0, longestName)}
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
		f.head = append(f.head, string(path))
	}
	switch cell := &f.cells[column]; {
	case len(*cell) > 0, len(value) > table.LongestLine:
	case value[0] == '"':
		*cell, _ = jsontext.AppendUnquote(*cell, value)
	default:
		*cell = append(*cell, value...)
	}
}
