package requestlog

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/units"
)

func parseDigits(cell []byte) (v int64, ok bool) {
	const mostDigits = 19
	var u uint64
	for _, c := range cell {
		if c-'0' > 9 {
			return 0, false
		}
		u = 10*u + uint64(c-'0')
	}
	return int64(u), len(cell) > 0 && len(cell) <= mostDigits && u <= math.MaxInt64
}

// largestSize is a petabyte.
const largestSize = 1e15

var (
	// inThousands matches a whole number as spreadsheets group it.
	inThousands = regexp.MustCompile(`^[1-9]\d{0,2}([,.'’_\pZ]\d{3})+([.,]0{1,2})?$`)
	plainNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// parseNumber takes a comma for a decimal mark, unless the number is in thousands
// and whole is set.
func parseNumber(cell []byte, whole bool) (float64, bool) {
	s := string(cell)
	if m := inThousands.FindStringSubmatch(s); m != nil && (whole || !strings.ContainsAny(s, ",.")) {
		s = strings.Map(keepDigit, strings.TrimSuffix(s, m[2]))
	}
	s = strings.Replace(s, ",", ".", 1)
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil && plainNumber.MatchString(s)
}

func keepDigit(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}

// parseSize returns a cell's bytes. Its unit, in bytes, gives way to one in the cell.
func parseSize(cell []byte, unit float64) (int64, bool) {
	if digits, ok := parseDigits(cell); ok && unit == 1 {
		return digits, digits <= largestSize
	}
	v, ok := parseNumber(cell, unit <= 1)
	v *= unit
	if !ok {
		size, err := units.ParseSize(string(cell))
		v, ok = size.Bytes(), err == nil
	} else if unit == 1 && v != math.Round(v) {
		return 0, false // a fraction of a byte shows another unit
	}
	return int64(math.Round(v)), ok && v >= 0 && v <= largestSize
}

// latestTime keeps the difference of two times within a Duration. It is in the year 2116.
const latestTime = math.MaxInt64 / 2

// parseTime returns the nanoseconds in a number of some unit.
func parseTime(cell []byte, unit time.Duration) (int64, bool) {
	whole, ok := parseDigits(cell)
	if ok {
		return whole * int64(unit), float64(whole)*float64(unit) < latestTime
	}
	// A float would round a Unix time to a quarter of a microsecond.
	before, after, _ := bytes.Cut(cell, []byte("."))
	whole, wholeOK := parseDigits(before)
	if fraction, ok := parseDigits(after); ok && wholeOK {
		part := math.Round(float64(fraction) / math.Pow10(len(after)) * float64(unit))
		return whole*int64(unit) + int64(part), float64(whole)*float64(unit) < latestTime
	}
	v, ok := parseNumber(cell, false)
	v *= float64(unit)
	return int64(math.Round(v)), ok && math.Abs(v) < latestTime
}

// unixUnit is the unit in which a number would be a recent Unix time, or else seconds.
func unixUnit(v float64) time.Duration {
	const year1973 = 1e17 // in nanoseconds
	for _, unit := range []time.Duration{time.Nanosecond, time.Microsecond, time.Millisecond} {
		if v*float64(unit) >= year1973 {
			return unit
		}
	}
	return time.Second
}

// dates reads dates with times, and remembers the last, which the next line often repeats.
type dates struct {
	layout int
	last   []byte
	at     int64
}

// Fractions of a second need no layout of their own. Day and month in either order have none.
var dateLayouts = []string{
	"02/Jan/2006:15:04:05 -0700", "02/Jan/2006:15:04:05", time.RFC3339, "2006-01-02T15:04:05Z0700",
	"2006-01-02T15:04:05", "2006-01-02 15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z07",
	"2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 UTC", "2006/01/02 15:04:05", "02.01.2006 15:04:05",
	time.RFC1123Z, "Mon, 02 Jan 2006 15:04:05 GMT",
}

func (d *dates) parse(cell []byte) (int64, bool) {
	if len(cell) > 0 && bytes.Equal(cell, d.last) {
		return d.at, true
	}
	for range dateLayouts {
		if t, err := time.Parse(dateLayouts[d.layout], string(cell)); err == nil {
			if t.Year() < 1900 || t.Year() > 2100 {
				return 0, false
			}
			d.last, d.at = append(d.last[:0], cell...), t.UnixNano()
			return d.at, true
		}
		d.layout = (d.layout + 1) % len(dateLayouts)
	}
	return 0, false
}

func isNumber(cell []byte) bool {
	_, ok := parseNumber(cell, false)
	return ok
}
