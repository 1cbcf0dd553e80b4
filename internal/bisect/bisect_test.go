package bisect

import (
	"math"
	"testing"
)

func TestLeastEndsJustAboveTheRoot(t *testing.T) {
	got := Least(1, 2, func(x float64) bool { return x*x >= 2 })
	if got < math.Sqrt2 || got > math.Sqrt2+0x1p-40 {
		t.Errorf("got %v, want at most 2⁻⁴⁰ above %v", got, math.Sqrt2)
	}
}

func TestLeastReturnsHighIfTheTestIsNeverTrue(t *testing.T) {
	if got := Least(1, 2, func(float64) bool { return false }); got != 2 {
		t.Errorf("got %v, want 2", got)
	}
}
