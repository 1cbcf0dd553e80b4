package text

import (
	"math"
	"strconv"
	"strings"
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
