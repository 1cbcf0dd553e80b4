package trace

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"dashemu/internal/table"
)

// These formats are bare numbers between spaces, tabs or semicolons.

func isGap(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == ';' || c == '"' }

// numbers appends a line's numbers, up to any comment. bad is the first word
// that is none. A missing value after the first column is NaN.
func numbers(values []float64, line []byte) (_ []float64, bad []byte) {
	for i := 0; i < len(line) && line[i] != '#'; i++ {
		start := i
		whole, digits := 0, true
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
			if len(values) == 0 || !table.IsMissing(string(word)) {
				return values, word
			}
			v = math.NaN()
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

// bareFormat tells a format by its first row of numbers, or returns "".
func (r *reader) bareFormat(data []byte) string {
	if r.hasCommaPairs(data) {
		return "pensieve"
	}
	var above []byte
	n := 0
	for line := range bytes.Lines(data) {
		values, bad := numbers(nil, line)
		if bad == nil && len(values) == 1 && endsInEmptyCell(line) && firstPair.Match(data[:min(len(data), 1<<12)]) {
			return "pensieve"
		}
		if bad == nil && len(values) > 0 {
			format := map[int]string{1: "mahimahi", 2: "pensieve", 6: "drive-log"}[len(values)]
			if other := otherHeading[format]; other != nil && other.Match(above) {
				return ""
			}
			return format
		}
		n++
		if n > mostTitleLines {
			break
		}
		line = bytes.TrimSpace(line)
		if len(line) > 0 {
			above = line
		}
	}
	return ""
}

var (
	firstPair = regexp.MustCompile(`(?m)^[\d.,]+[\t;][\d.,]+$`)
	commaPair = regexp.MustCompile(`(?m)^[\d.]+ *, *[\d.]+ *$`)
	// clearPair cannot be one number with a decimal comma.
	clearPair = regexp.MustCompile(`(?m)^(\d+\.\d+,[\d.]+|[\d.]+,\d+\.\d+|[\d.]+ *, +[\d.]+) *$`)
)

// hasCommaPairs reports whether a file starts with two bare columns with a comma between them.
func (r *reader) hasCommaPairs(data []byte) bool {
	start := bytes.TrimSpace(data[:min(len(data), 1<<12)])
	at := commaPair.FindIndex(start)
	return at != nil && at[0] == 0 && (r.TimeUnit != "" || r.Options.Format == "pensieve" || clearPair.Match(start))
}

func endsInEmptyCell(line []byte) bool {
	line = bytes.TrimRight(line, " \n\"")
	return bytes.HasSuffix(line, []byte("\t")) || bytes.HasSuffix(line, []byte(";"))
}

// eachRow calls row for each line of so many numbers, below any title.
func (r *reader) eachRow(data []byte, columns int, row func([]float64) error) error {
	var values []float64
	number, started := 0, false
	for line := range bytes.Lines(data) {
		number++
		var bad []byte
		err := table.SpreadsheetError(line)
		values, bad = numbers(values[:0], line)
		if len(values) == 1 && columns == 2 && bad == nil && endsInEmptyCell(line) {
			values = append(values, math.NaN())
		}
		switch {
		case bad != nil && !started && len(values) == 0 && number <= mostTitleLines && !brokenRow.Match(line):
			r.notef("line %d is a title", number)
		case bad != nil:
			err = fmt.Errorf("%.40q is not a number", bad)
		case len(values) == columns:
			started = true
			err = row(values)
		case len(values) > 0:
			err = fmt.Errorf("%d numbers, where the %s format has %d", len(values), r.Recording.Format, columns)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}
