package table

import (
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestAPlainNumberIsWhatParseFloatReads(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringMatching(`[0-9]{0,12}[.,e]{0,2}[0-9]{0,9}`).Draw(t, "cell")
		want, err := strconv.ParseFloat(cell, 64)
		if got, _, ok := plainNumber(cell); ok && (err != nil || got != want) {
			t.Fatalf("%q is %v, want %v (%v)", cell, got, want, err)
		}
	})
}
