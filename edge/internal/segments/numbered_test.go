package segments

import (
	"testing"

	"dashemu/engine"
	"dashemu/origin"
)

func TestANumberedMapBehavesAsAHashedOne(t *testing.T) {
	numbered, hashed := Numbered[int](), Map[int]{}
	random := engine.NewStream(1, 0)
	for i := range 20000 {
		s := origin.Segment{Index: random.IntN(1 + i/20)}
		if numbered.Has(s) != hashed.Has(s) || numbered.Get(s) != hashed.Get(s) || numbered.Len() != hashed.Len() {
			t.Fatalf("step %d: they differ at %v", i, s)
		}
		switch random.IntN(4) {
		case 0:
			numbered.Delete(s)
			hashed.Delete(s)
		case 1:
			if got, want := numbered.Take(s), hashed.Take(s); got != want {
				t.Fatalf("step %d: took %d, want %d", i, got, want)
			}
		default:
			numbered.Set(s, i)
			hashed.Set(s, i)
		}
	}
}
