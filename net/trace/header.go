package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dashemu/internal/table"
	"dashemu/internal/text"
)

// A dataTable is a delimited file, with any row of units joined to its header, and
// narrowed to the rows that the key where chooses.
type dataTable struct {
	*table.Table
	names  []string   // the headings without the row of units
	sample [][]string // the first rows
	where  string
	wanted []wantedCell
}

type wantedCell struct {
	column int
	cell   string
}

// Next moves to the next row that is chosen.
func (t *dataTable) Next() bool {
	for t.Table.Next() {
		if !slices.ContainsFunc(t.wanted, func(w wantedCell) bool { return t.Cell(w.column) != w.cell }) {
			return true
		}
	}
	return false
}

// copy returns a table that reads the remaining rows again.
func (t *dataTable) copy() *dataTable {
	again := *t
	again.Table = t.Copy()
	return &again
}

func (t *dataTable) column(name string) int {
	return max(table.Column(t.Head, name), table.Column(t.names, name))
}

func (t *dataTable) columnsWhere(is func(heading string) bool) []int { return columnsWhere(t.Head, is) }

func columnsWhere(head []string, is func(string) bool) (columns []int) {
	for i, heading := range head {
		if is(heading) {
			columns = append(columns, i)
		}
	}
	return columns
}

func cellOf(row []string, column int) string {
	if column >= len(row) {
		return ""
	}
	return row[column]
}

// firstCell returns a column's first value among the first rows, or "".
func (t *dataTable) firstCell(column int) string {
	for _, row := range t.sample {
		if cell := cellOf(row, column); !table.IsMissing(cell) {
			return cell
		}
	}
	return ""
}

func (t *dataTable) isGNetTrack() bool {
	return t.column("DL_bitrate") >= 0 && t.column("Timestamp") >= 0
}

func (t *dataTable) takeSample() {
	const rows = 100
	t.sample = nil
	for again := t.copy(); len(t.sample) < rows && again.Next(); {
		t.sample = append(t.sample, again.Row())
	}
}

// isUnitRow reports whether a row names units and holds no values.
func isUnitRow(row []string) bool {
	isUnit := func(cell string) bool {
		return rateUnit(cell) > 0 || timeUnit(cell) > 0 || strings.EqualFold(strings.Trim(cell, "()[]"), "dB")
	}
	return slices.ContainsFunc(row, isUnit) && !slices.ContainsFunc(row, startsWithDigit)
}

func startsWithDigit(cell string) bool {
	cell = strings.TrimLeft(cell, "+-−.")
	return cell != "" && cell[0]-'0' <= 9
}

// headedTable finds the table whose header, or the row of units under it, accept takes.
func headedTable(data []byte, accept func(head []string) bool) (*dataTable, error) {
	above := map[int][]string{} // the last line of each width
	found, err := table.Find(table.Of(data), func(head []string) bool {
		if accept(head) {
			return true
		}
		above[len(head)] = head
		return false
	})
	if err != nil {
		return nil, err
	}
	t := &dataTable{Table: found, names: found.Head}
	t.takeSample()
	switch names := above[len(t.Head)]; {
	case len(t.sample) > 0 && isUnitRow(t.sample[0]):
		t.Head = withUnits(t.names, t.sample[0])
		t.Next()
		t.takeSample()
	case isUnitRow(t.Head) && len(names) > 1 && !slices.ContainsFunc(names, startsWithDigit) && allUnits(t.Head):
		t.names, t.Head = names, withUnits(names, t.Head)
	}
	return t, nil
}

func allUnits(row []string) bool {
	return !slices.ContainsFunc(row, func(cell string) bool {
		return rateUnit(cell) == 0 && timeUnit(cell) == 0 && len(strings.Trim(cell, "()[]")) > 3
	})
}

func withUnits(names, row []string) []string {
	head := slices.Clone(names)
	for i, unit := range row {
		unit = strings.Trim(unit, "()[]")
		isKnown := rateUnit(unit) > 0 || timeUnit(unit) > 0
		isRepeated := len(words(names[i])) > 1 && strings.HasSuffix(table.Fold(names[i]), table.Fold(unit))
		if isKnown && !isRepeated {
			head[i] += " (" + unit + ")"
		}
	}
	return head
}

func headlessTable(data []byte) (*dataTable, error) {
	found, err := table.Headless(table.Of(data))
	if err != nil {
		return nil, err
	}
	t := &dataTable{Table: found, names: found.Head}
	t.takeSample()
	return t, nil
}

// findTable finds a table by the column that rate_column names, by a heading
// that is a rate's, or by cells that have units.
func (r *reader) findTable(data []byte) (*dataTable, error) {
	if _, err := strconv.Atoi(r.RateColumn); err == nil {
		return headlessTable(data)
	}
	if r.RateColumn != "" {
		t, err := headedTable(data, func(head []string) bool { return table.Column(head, r.RateColumn) >= 0 })
		if err != nil {
			return nil, fmt.Errorf("no header has the column %q of rate_column", r.RateColumn)
		}
		return t, nil
	}
	if r.RateUnit == "" && !startHasWords(data) {
		return nil, errNoRate
	}
	isHeader := func(head []string) bool { return rateColumns(head) != nil && !hasRateCell(head) }
	if t, err := headedTable(data, isHeader); err == nil {
		return t, nil
	}
	t, err := headlessTable(data)
	if err != nil || len(t.sample) == 0 {
		return nil, errNoRate
	}
	if len(t.Head) == 1 && r.RateUnit != "" && !r.hasCommaPairs(data) {
		return t, nil
	}
	if t.columnsWithUnits() == nil {
		return nil, errNoRate
	}
	headed, err := headedTable(data, func(head []string) bool {
		return len(head) == len(t.Head) && !slices.ContainsFunc(head, startsWithDigit) && !hasRateCell(head)
	})
	if err == nil && headed.columnsWithUnits() != nil {
		return headed, nil
	}
	return t, nil
}

// startHasWords spares bare columns the search for a header, which takes longer than reading them.
func startHasWords(data []byte) bool {
	lines := 0
	for line := range bytes.Lines(data) {
		lines++
		if lines > 2*mostTitleLines || bytes.ContainsFunc(line, isLetter) {
			return lines <= 2*mostTitleLines
		}
	}
	return false
}

var errNoRate = errors.New(`no header has a rate, such as "throughput_mbps"; name the column with rate_column`)

// hasRateCell tells a row of values with their units from a header.
func hasRateCell(row []string) bool {
	for i, cell := range row {
		cell, next := strings.TrimSuffix(cell, ","), cellOf(row, i+1)
		if isRateCell(cell, next) || cell != "" && table.IsMissing(cell) && rateUnit(next) > 0 {
			return true
		}
	}
	return false
}

func isRateCell(cell, next string) bool {
	_, suffix := cutUnit(cell)
	return startsWithDigit(cell) && rateUnit(cmp.Or(suffix, next)) > 0
}

// choose narrows the table to the rows that a key such as "device=a,run=2" names.
func (t *dataTable) choose(where string) error {
	if where == "" {
		return nil
	}
	t.where = where
	for condition := range strings.SplitSeq(where, ",") {
		name, cell, ok := strings.Cut(condition, "=")
		if !ok && t.wanted != nil { // the comma was part of a value
			t.wanted[len(t.wanted)-1].cell += "," + strings.TrimRight(condition, " ")
			continue
		}
		if !ok {
			return fmt.Errorf(`where is %q; expected a column and its value, as in "device=a"`, where)
		}
		column := t.column(name)
		if column < 0 {
			return fmt.Errorf("there is no column %q for where; %s", name, text.Suggest(name, t.Head))
		}
		t.wanted = append(t.wanted, wantedCell{column, strings.TrimSpace(cell)})
	}
	var seen []string
	for _, row := range t.sample {
		seen = appendOnce(seen, cellOf(row, t.wanted[0].column))
	}
	t.takeSample()
	if t.sample == nil && seen != nil {
		return fmt.Errorf("no row has %s; %s starts with %s", where, t.Head[t.wanted[0].column],
			text.List(seen[:min(len(seen), 5)], "and"))
	}
	return nil
}
