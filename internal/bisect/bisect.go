// Package bisect searches a range of real numbers, as sort.Search does one of integers.
package bisect

// Least returns the least value from low to high at which a test is true, or one above it by
// at most 2⁻⁴⁰ of the range. The test must stay true from there on. If it never is, Least returns high.
func Least(low, high float64, test func(float64) bool) float64 {
	for range 40 {
		if middle := (low + high) / 2; test(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
