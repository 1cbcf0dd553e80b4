package text

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var signedQuantity = regexp.MustCompile(`^[-+][\d.]+[A-Za-z/%]*$`)

// CSVText makes a name safe for a CSV cell: a spreadsheet would run one that
// starts like a formula, unless an apostrophe leads.
func CSVText(s string) string {
	trimmed := strings.TrimLeft(s, " \t\r\n")
	if trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") && !signedQuantity.MatchString(s) {
		return "'" + s
	}
	return s
}

// CSVValue writes a number for a CSV cell, and nothing for NaN.
func CSVValue(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// CSVSeconds writes a time for a CSV cell.
func CSVSeconds(d time.Duration) string { return CSVValue(float64(d) / 1e9) }
