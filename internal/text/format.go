package text

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Number writes a value with about four significant digits and no exponent.
func Number(v float64) string {
	s := Fixed(v, Decimals(v, 4))
	if strings.Contains(s, ".") {
		s = strings.TrimSuffix(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// Fixed writes a value with some decimals, and no minus before a zero.
func Fixed(v float64, decimals int) string {
	s := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

// Decimals is how many decimals show a value to some significant digits.
func Decimals(v float64, digits int) int {
	if v == 0 {
		return 0
	}
	return min(max(digits-1-int(math.Floor(math.Log10(math.Abs(v)))), 0), 9)
}

// Percent writes a share as a percentage with two or three significant digits.
func Percent(share float64) string {
	return Number(math.Round(share*100*math.Pow10(Decimals(share*100, 2)))/math.Pow10(Decimals(share*100, 2))) + "%"
}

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
