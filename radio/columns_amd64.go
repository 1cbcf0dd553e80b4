//go:build !purego

package radio

import "golang.org/x/sys/cpu"

// wideRows is how many of so many rows the functions below can take. They need
// a multiple of four, and not 0.
func wideRows(rows int) int {
	if cpu.X86.HasAVX2 {
		return rows &^ 3
	}
	return 0
}

//go:noescape
func deliverWide(c *columns, rows int, seconds, weight float64)

//go:noescape
func weighWide(c *columns, keys []int32, past, blocks float64) (least, most int32)

//go:noescape
func grantWide(c *columns, d *deal, rows int) (first float64)

//go:noescape
func countWide(keys []int32, bar int32) int

// skipWide returns how many ends are above the limit, before one that is not.
//
//go:noescape
func skipWide(ends []float64, limit float64) int
