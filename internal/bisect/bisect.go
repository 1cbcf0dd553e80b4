// Package bisect searches a range of real numbers, as sort.Search does one of integers.
package bisect

// Least returns the least value from low to high at which a test is true, or one above it by
// at most 2⁻⁴⁰ of the range. The test must stay true from there on. If it never is, Least returns high.
func Least(low, high float64, test func(float64) bool) float64 {
	_, high = Bracket(low, high, 40, test)
	return high
}

// Bracket halves a range so many times, keeping the half in which a test turns true.
func Bracket(low, high float64, halvings int, test func(float64) bool) (before, after float64) {
	for range halvings {
		if middle := (low + high) / 2; test(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return low, high
}
