package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"

	"dashemu/internal/text"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
)

// These formats are bare numbers between spaces, tabs or semicolons.

func isGap(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == ';' || c == '"' }

// numbers appends a line's numbers, up to any comment. bad is the first word
// that is none.
func numbers(values []float64, line []byte) (_ []float64, bad []byte) {
	for i := 0; i < len(line) && line[i] != '#'; i++ {
		start, whole, digits := i, 0, true
		for ; i < len(line) && !isGap(line[i]); i++ {
			whole, digits = whole*10+int(line[i]-'0'), digits && line[i]-'0' <= 9
		}
		word := line[start:i]
		if len(word) == 0 {
			continue
		}
		v, err := float64(whole), error(nil)
		if !digits || len(word) > 15 {
			if bytes.IndexByte(word, ',') >= 0 && len(bytes.Trim(line, " \t\n;")) > len(word) { // a decimal comma
				word = bytes.Replace(word, []byte(","), []byte("."), 1)
			}
			v, err = strconv.ParseFloat(string(word), 64)
		}
		if err != nil || math.IsNaN(v-v) {
			return values, word
		}
		values = append(values, v)
	}
	return values, nil
}

const mostTitleLines = 100

// brokenRow matches what is more likely a row with a bad cell than a title.
var brokenRow = regexp.MustCompile(`(?i)^\W*(nan|inf|n/?a|null)\b|[\s;]\d+[.,]\d+\s*$|(\s[\d.-]+){4}\s*$`)

// otherHeading matches, by format, a heading whose last unit is not the format's.
var otherHeading = map[string]*regexp.Regexp{
	"mahimahi": regexp.MustCompile(`(?i)^\w+_([un]?s|dbm?|[km]b|bytes|bits)$`),
	"pensieve": regexp.MustCompile(`(?i)^\w+[\s;]+\w+_([mun]?s|dbm?|[km]b|bytes|bits)$`),
}

// plainFormat tells a format by its first row of numbers, or returns "".
func plainFormat(data []byte) string {
	var above []byte
	n := 0
	for line := range bytes.Lines(data) {
		if values, bad := numbers(nil, line); bad == nil && len(values) > 0 {
			format := map[int]string{1: "mahimahi", 2: "pensieve", 6: "drive-log"}[len(values)]
			if other := otherHeading[format]; other != nil && other.Match(above) {
				return ""
			}
			return format
		} else if n++; n > mostTitleLines {
			break
		}
		if line = bytes.TrimSpace(line); len(line) > 0 {
			above = line
		}
	}
	return ""
}

// eachRow calls row for each line of so many numbers, below any title.
func (r *reader) eachRow(data []byte, columns int, row func([]float64) error) error {
	if err := text.SpreadsheetError(data, 0); err != nil {
		return err
	}
	var values []float64
	number, started := 0, false
	r.builder.Reserve(most(data, '\n', 2*columns))
	for line := range bytes.Lines(data) {
		number++
		var bad []byte
		var err error
		switch values, bad = numbers(values[:0], line); {
		case bad != nil && !started && len(values) == 0 && number <= mostTitleLines && !brokenRow.Match(line):
			r.notef("line %d is a title", number)
		case bad != nil:
			err = fmt.Errorf("%.40q is not a number", bad)
		case len(values) == columns:
			started, err = true, row(values)
		case len(values) > 0:
			err = fmt.Errorf("%d numbers, where the %s format has %d", len(values), r.Recording.Format, columns)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}

func milliseconds(ms float64) time.Duration { return engine.Seconds(ms / 1000) }

// readMahimahi spreads each millisecond's packets over the time since the last
// one's, so that every packet is whole just when the trace delivers it.
func (r *reader) readMahimahi(data []byte) error {
	const packet = 1500 * units.Byte
	var from, at float64
	var packets units.Size
	flush := func() error {
		length := milliseconds(at - from)
		err := r.add(net.Period{Duration: length, Rate: (packets * packet).Over(length)})
		from, packets = at, 0
		return err
	}
	err := r.eachRow(data, 1, func(v []float64) (err error) {
		const otherwise = `; if these are rates, give rate_column = 1 and rate_unit`
		switch {
		case v[0] != math.Trunc(v[0]):
			return fmt.Errorf("%v is not a whole millisecond"+otherwise, v[0])
		case v[0] < at:
			return fmt.Errorf("time runs backwards, from %.0f to %.0f ms"+otherwise, at, v[0])
		case v[0] > at && at > from:
			err = flush()
		}
		at, packets = v[0], packets+1
		return err
	})
	if err != nil {
		return err
	}
	if at == 0 {
		return errors.New("the trace has no packet after 0 ms, so it has no length")
	}
	r.notef("each line is a millisecond at which 1500 bytes may be delivered; the last is the trace's length")
	return flush()
}

func (r *reader) readPensieve(data []byte) error {
	r.notef("the columns are time in s and Mbit/s; as in Pensieve, a rate holds for the interval that ends at its row")
	first, previous := math.NaN(), 0.0
	return r.eachRow(data, 2, func(v []float64) error {
		if math.IsNaN(first) {
			first, previous = v[0], v[0]
		}
		if v[0] < previous {
			return fmt.Errorf("time runs backwards, from %v to %v s", previous, v[0])
		}
		if v[1] > 20_000 {
			return fmt.Errorf("%v is too high for Mbit/s; give the columns a header with their units", v[1])
		}
		length := engine.Seconds(v[0]-first) - engine.Seconds(previous-first)
		previous = v[0]
		return r.add(net.Period{Duration: length, Rate: units.Rate(v[1]) * units.Mbps})
	})
}

// readDriveLog reads the Norway and Ghent logs. Their clocks jump, so only the
// last two columns are used.
func (r *reader) readDriveLog(data []byte) error {
	r.notef("column 5 is the bytes received in the milliseconds of column 6")
	carried := 0.0
	return r.eachRow(data, 6, func(v []float64) error {
		if v[4] < 0 || v[5] < 0 || math.Abs(v[2]) > 180 || math.Abs(v[3]) > 180 {
			return errors.New("expected two clocks, a latitude, a longitude, bytes and milliseconds; for another table, give rate_column and rate_unit")
		}
		if carried += v[4]; v[5] == 0 { // its bytes go with the next row's
			return nil
		}
		rate := units.Rate(8000 * carried / v[5])
		carried = 0
		return r.add(net.Period{Duration: milliseconds(v[5]), Rate: rate})
	})
}
