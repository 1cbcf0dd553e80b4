package requestlog

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// This file reads the request in a row, once the columns are known.

func cellAt(row [][]byte, column int) []byte {
	if column == absent || column >= len(row) {
		return nil
	}
	return row[column]
}

// valueAt is cellAt, but nil for the dash that logs write for no value.
func valueAt(row [][]byte, column int) []byte {
	if cell := cellAt(row, column); len(cell) != 1 || cell[0] != '-' {
		return cell
	}
	return nil
}

func (c *columns) timeOf(row [][]byte) (int64, bool) {
	cell := cellAt(row, c.time)
	if c.timeUnit != 0 {
		return parseTime(cell, c.timeUnit)
	}
	if c.date != absent {
		c.joined = append(append(append(c.joined[:0], cellAt(row, c.date)...), ' '), cell...)
		cell = c.joined
	}
	return c.dates.parse(cell)
}

// sizeOf takes the best column that has a value. A row with only a dash sent nothing.
func (c *columns) sizeOf(row [][]byte, sent bool) (size int64, ok bool) {
	columns := c.sizes
	if sent {
		columns = c.sent
	}
	for _, column := range columns {
		switch cell := cellAt(row, column.place); string(cell) {
		case "-":
			ok = true
		case "", "-1": // HAR's mark for an unknown size
		default:
			return parseSize(cell, column.unit)
		}
	}
	return 0, ok
}

// An entry is the request in a row. Its id is valid until the next row.
type entry struct {
	id    []byte
	query int // where in id its query starts
	bytes int64
	at    int64 // nanoseconds from any origin
	// unknownRange is whether it got a range of a file, and the log does not say which.
	unknownRange bool
}

var errNotCachable = errors.New("the request is no successful GET")

// served returns the row's object, and whether only a range of it was sent, if the request was a successful GET.
func (r *Rows) served() (object []byte, partial, ok bool) {
	object, method, status := cellAt(r.cells, r.object), cellAt(r.cells, r.method), cellAt(r.cells, r.status)
	if inLine, target, ok := cutRequestLine(object); ok {
		method, object = inLine, target
	}
	if len(status) > 3 && status[3]-'0' > 9 { // as in "404 Not Found"
		status = status[:3]
	}
	partial = string(status) == "206"
	if isStatus(status) && string(status) != "200" && !partial ||
		len(method) > 0 && !bytes.EqualFold(method, []byte("GET")) && isMethod(bytes.ToUpper(method)) {
		return nil, false, false
	}
	return object, partial, true
}

// readEntry fills in what the log has. Any error but errNotCachable makes the row a bad line.
func (r *Rows) readEntry(e *entry, ignoreQuery bool) error {
	row := r.cells
	var ok bool
	if r.time != absent {
		if e.at, ok = r.timeOf(row); !ok {
			return fmt.Errorf("%s has no time", r.name(r.time))
		}
	}
	object, partial, ok := r.served()
	if !ok {
		return errNotCachable
	}
	e.id = e.id[:0]
	for _, column := range r.parts {
		if part := valueAt(row, column); len(part) > 0 {
			e.id = append(append(e.id, part...), 0, byte(column), byte(column>>8))
		}
	}
	if r.sizes != nil {
		if e.bytes, ok = r.sizeOf(row, partial || r.isFile && len(e.id) > 0); !ok {
			return fmt.Errorf("%s has no size", r.name(r.sizes[0].place))
		}
	}
	if len(object) == 0 {
		return errors.New("the object has no id")
	}
	if e.unknownRange = partial && len(e.id) == 0 && (r.isFile || !r.ranged); e.unknownRange {
		e.id = append(strconv.AppendInt(e.id, e.bytes, 10), 0)
	}
	if host := valueAt(row, r.host); len(host) > 0 {
		host = bytes.TrimSuffix(bytes.TrimSuffix(host, []byte(":443")), []byte(":80"))
		e.id = append(append(e.id, bytes.ToLower(host)...), 0)
	}
	path, query, hasQuery := bytes.Cut(object, []byte("?"))
	if !hasQuery {
		query = bytes.TrimPrefix(valueAt(row, r.query), []byte("?"))
	}
	e.id = append(e.id, path...)
	if e.query = len(e.id); len(query) > 0 && !ignoreQuery {
		e.id = appendWithoutCMCD(e.id, query)
	}
	return nil
}
