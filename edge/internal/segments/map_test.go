package segments

import (
	"testing"

	"dashemu/engine"
	"dashemu/origin"
)

func TestAMapAgreesWithGos(t *testing.T) {
	random := engine.NewStream(1, 0)
	for _, spread := range []int{2, 4, 12} {
		var m Map[int]
		want := map[origin.Segment]int{}
		for step := 1; step < 100_000; step++ {
			s := origin.Segment{Video: random.IntN(spread) * 83_333, Index: random.IntN(spread) * 83_333, Level: random.IntN(spread) * 9}
			if got := m.Get(s); got != want[s] {
				t.Fatalf("step %d: %v has %d, want %d", step, s, got, want[s])
			}
			if random.IntN(2) == 0 {
				m.Set(s, step)
				want[s] = step
			} else if got := m.Take(s); got != want[s] {
				t.Fatalf("step %d: took %d, want %d", step, got, want[s])
			} else {
				delete(want, s)
			}
		}
	}
}

func TestUnpackUndoesPack(t *testing.T) {
	for _, s := range []origin.Segment{{}, {Video: 1, Index: 2, Level: 3}, {Video: 1<<24 - 1, Index: 1<<28 - 1, Level: 1<<12 - 1}} {
		if got := Unpack(Pack(s)); got != s {
			t.Errorf("%+v became %+v", s, got)
		}
	}
}
