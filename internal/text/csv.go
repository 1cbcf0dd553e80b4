package text

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
)

// EmptyColumns marks the columns of a CSV table that have nothing under their heading. It returns nil if there are
// no rows, or as soon as every column has shown a value.
func EmptyColumns(table io.Reader) (empty []bool, err error) {
	rows := csv.NewReader(table)
	rows.ReuseRecord = true
	for line := 0; line < 2 || slices.Contains(empty, true); line++ {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return empty, nil
		} else if err != nil {
			return nil, err
		}
		if line == 1 {
			empty = slices.Repeat([]bool{true}, len(row))
		}
		for i := range empty {
			empty[i] = empty[i] && row[i] == ""
		}
	}
	return nil, nil
}

// CopyCSV copies a table without the columns that are marked.
func CopyCSV(to io.Writer, table io.Reader, without []bool) error {
	rows, out := csv.NewReader(table), csv.NewWriter(to)
	rows.ReuseRecord = true
	for {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			out.Flush()
			return out.Error()
		} else if err != nil {
			return err
		}
		kept := row[:0]
		for i, cell := range row {
			if without == nil || !without[i] {
				kept = append(kept, cell)
			}
		}
		if err := out.Write(kept); err != nil {
			return err
		}
	}
}

// WithoutEmptyColumns writes a CSV table that is held in memory, without its empty columns.
func WithoutEmptyColumns(to io.Writer, table []byte) error {
	empty, err := EmptyColumns(bytes.NewReader(table))
	if err != nil {
		return err
	}
	return CopyCSV(to, bytes.NewReader(table), empty)
}
