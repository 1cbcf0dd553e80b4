package hint

import (
	"slices"
	"testing"
	"unsafe"
)

func TestAListCoversEveryLineOfAValue(t *testing.T) {
	var memory [400]byte
	for from := range line {
		for size := 1; size < 200; size++ {
			var l List
			Items(&l, memory[from:from+size])
			for i := range size {
				wanted := uintptr(unsafe.Pointer(&memory[from+i])) / line
				if !slices.ContainsFunc(l.addresses[:l.count], func(a uintptr) bool { return a/line == wanted }) {
					t.Fatalf("byte %d of %d from %d is left out", i, size, from)
				}
			}
		}
	}
}

func TestHintsAtNothingAndAtTooMuchDoNoHarm(t *testing.T) {
	l := List{Insist: true}
	Whole[[100]byte](&l, nil)
	End[int](&l, nil, false)
	l.Held(nil, line)
	Items(&l, make([]byte, 1<<20))
	if l.Flush(); l.count != 0 {
		t.Errorf("%d are left", l.count)
	}
}

func TestDenseIsLikeMake(t *testing.T) {
	for _, n := range []int{0, 1, hugePage/8 - 1, hugePage / 8, hugePage} {
		if items := Dense[int64](n); len(items) != 0 || cap(items) != n || slices.ContainsFunc(items[:n], func(v int64) bool { return v != 0 }) {
			t.Errorf("for %d, got a length of %d and room for %d, or one that is not 0", n, len(items), cap(items))
		}
	}
}
