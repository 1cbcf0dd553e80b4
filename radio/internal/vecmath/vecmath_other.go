//go:build !amd64 || purego

package vecmath

// HasAVX2 reports whether AVX2 is in use.
func HasAVX2() bool { return false }

func logAVX2([]float64) int { return 0 }
func expAVX2([]float64) int { return 0 }
