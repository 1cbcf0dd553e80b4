package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:[\s\pZ']\d{3})+(?:[.,]\d+)?` +
		`|(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:,\d{3}){2,}|(?:\.\d{3}){2,})$`)
	oneGroup  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	separator = regexp.MustCompile(`[\s\pZ']`)
)

// Number reads a cell as a finite number, with a decimal point or comma. A
// cell that is none is a fault, and gives 0.
func (t *Table) Number(column int) float64 { return t.NumberIn(column, t.Cell(column)) }

// Whole is Number for a column of whole numbers, such as bytes. There 1,234 and
// 1.234 can only have a mark between thousands, unless the file's other numbers
// use that mark for decimals. The caller still checks that the result is whole.
func (t *Table) Whole(column int) float64 {
	cell := t.Cell(column)
	if mark := len(cell) - 4; mark > 0 && (cell[mark] == ',' || cell[mark] == '.') && oneGroup.MatchString(cell) {
		isDecimal := t.decimal == cell[mark] || cell[mark] == '.' && t.Delimiter != ';' && t.decimal != ','
		if !isDecimal {
			cell = cell[:mark] + cell[mark+1:]
		}
	}
	return t.NumberIn(column, cell)
}

// IsMissing reports whether a cell is empty, or has one of the usual marks for no value.
func IsMissing(cell string) bool {
	if cell != "" && cell[len(cell)-1]-'0' <= 9 {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "--", "–", "—", "?", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "nil":
		return true
	}
	return false
}

// NumberIn is Number for a part of a cell, such as what stands before a unit.
func (t *Table) NumberIn(column int, cell string) float64 {
	if v, pointed, ok := plainNumber(cell); ok && (!pointed || t.decimal == '.') {
		return v
	}
	written := strings.Replace(cell, "−", "-", 1)
	v, err := strconv.ParseFloat(written, 64)
	if err != nil && grouped.MatchString(written) {
		written = ungroup(written)
	} else if err != nil && t.decimal == '.' && t.Delimiter == ',' && oneGroup.MatchString(written) {
		written = strings.Replace(written, ",", "", 1)
	}
	if mark := strings.IndexAny(written, ".,"); mark >= 0 {
		t.noteMark(column, written, written[mark])
	}
	if err != nil {
		v, err = strconv.ParseFloat(strings.Replace(written, ",", ".", 1), 64)
	}
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		t.Failf("%s is %q; expected a number", t.Head[column], t.Cell(column))
		return 0
	}
	return v
}

// plainNumber reads what most cells hold: a few digits, perhaps with a point.
// Both the digits and the power of ten are exact, so their quotient rounds right.
func plainNumber(cell string) (v float64, pointed, ok bool) {
	digits, scale := int64(0), int64(1)
	for i := range len(cell) {
		switch c := cell[i]; {
		case c == '.' && !pointed && i > 0:
			pointed = true
		case c < '0' || c > '9' || i >= 15:
			return 0, false, false
		case pointed:
			scale *= 10
			fallthrough
		default:
			digits = 10*digits + int64(c-'0')
		}
	}
	return float64(digits) / float64(scale), pointed, cell != ""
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
	open := (mark == ',' || t.Delimiter == ';') && oneGroup.MatchString(number)
	switch {
	case t.decimal != 0:
		t.Failf("%s is %q, but earlier numbers mark decimals with %q; remove any marks between thousands",
			t.Head[column], t.Cell(column), t.decimal)
	case open && t.ambiguity == nil:
		t.ambiguity = t.errorf("%s is %q, which may have decimals or thousands; "+
			"write it without a mark, or with more or fewer decimals", t.Head[column], t.Cell(column))
		t.ambiguousMark = mark
	case !open:
		t.decimal = mark
		if t.ambiguousMark == mark {
			t.ambiguity = nil
		}
	}
}
