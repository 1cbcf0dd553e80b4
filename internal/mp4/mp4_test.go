package mp4

import (
	"testing"
)

const nested = "\x00\x00\x00\x01moof\x00\x00\x00\x00\x00\x00\x00\x24" + // with a 64-bit size
	"\x00\x00\x00\x14tfdt\x01\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x02"

func TestFindFollowsNestedBoxesOfEitherSize(t *testing.T) {
	found := Find([]byte(nested+nested+nested[:20]), "moof", "tfdt")
	if len(found) != 2 {
		t.Fatalf("found %d whole boxes of 2", len(found))
	}
	r := Fields{Rest: found[1]}
	if got := r.DecodeTime(); got != 1<<32+2 || r.Overrun {
		t.Errorf("got %d, with overrun %v", got, r.Overrun)
	}
	if got := r.Uint32(); got != 0 || !r.Overrun {
		t.Errorf("past the end: got %d, with overrun %v", got, r.Overrun)
	}
}

func FuzzFind(f *testing.F) {
	f.Add([]byte(nested))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, body := range Find(data, "moof", "tfdt") {
			if len(body) > len(data)-16 {
				t.Errorf("a body of %d bytes in %d", len(body), len(data))
			}
		}
	})
}
