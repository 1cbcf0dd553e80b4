package radio

import (
	"math"
	"slices"
)

// columns hold the clients of a crowd. Each pass over them has vector code do the
// first rows, if there is any, and does the rest itself, to the same bits.
// Conversions to float64 keep a compiler from fusing a product with a sum.
type columns struct {
	ids     []int32
	average []float64
	rate    []float64 // of one block
	granted []float64
	sent    []float64
	size    []float64 // infinite while the flow is fed, since it cannot end then
}

func (c *columns) numbers() [5]*[]float64 {
	return [...]*[]float64{&c.average, &c.rate, &c.granted, &c.sent, &c.size}
}

func (c *columns) insert(row int, id int32) {
	c.ids = slices.Insert(c.ids, row, id)
	for _, column := range c.numbers() {
		*column = append(*column, 0)
		copy((*column)[row+1:], (*column)[row:])
	}
}

func (c *columns) delete(row int) {
	c.ids = append(c.ids[:row], c.ids[row+1:]...)
	for _, column := range c.numbers() {
		*column = append((*column)[:row], (*column)[row+1:]...)
	}
}

func (c *columns) empty() {
	c.ids = c.ids[:0]
	for _, column := range c.numbers() {
		*column = (*column)[:0]
	}
}

// deliver notes what the grants carried in a stretch of time, which has a weight
// in the averages.
func (c *columns) deliver(seconds, weight float64) {
	done := wideRows(len(c.ids))
	if done > 0 {
		deliverWide(c, done, seconds, weight)
	}
	for row := done; row < len(c.ids); row++ {
		c.average[row] += float64(weight * (c.granted[row] - c.average[row]))
		c.sent[row] = min(c.sent[row]+float64(c.granted[row]*seconds), c.size[row])
	}
}

// weigh sets each key to the bits of the row's weighted rate under proportional
// fair, once it has been given some blocks. It returns the keys' range.
func (c *columns) weigh(keys []int32, past, blocks float64) (least, most int32) {
	least = math.MaxInt32
	done := wideRows(len(keys))
	if done > 0 {
		least, most = weighWide(c, keys[:done], past, blocks)
	}
	for row := done; row < len(keys); row++ {
		rate := float32(c.rate[row])
		keys[row] = int32(math.Float32bits(rate * fairWeight(past, c.average[row], float64(float64(rate)*blocks))))
		least, most = min(least, keys[row]), max(most, keys[row])
	}
	return least, most
}

// grant carries out a deal, sets its ends, and returns the first of them.
func (c *columns) grant(d *deal) (first float64) {
	first = math.Inf(1)
	done := wideRows(len(d.keys))
	if done > 0 {
		first = grantWide(c, d, done)
	}
	for row := done; row < len(d.keys); row++ {
		c.granted[row] = d.blocks(row) * c.rate[row]
		d.ends[row] = (c.size[row] - c.sent[row]) * (1 / c.granted[row])
		first = min(first, d.ends[row])
	}
	return first
}

func countAbove(keys []int32, bar int32) (n int) {
	done := wideRows(len(keys))
	if done > 0 {
		n = countWide(keys[:done], bar)
	}
	for _, key := range keys[done:] {
		n += int(uint64(int64(bar)-int64(key)) >> 63)
	}
	return n
}

// nextWithin returns the first row, from one on, whose end is within a limit, or
// the number of rows.
func nextWithin(ends []float64, row int, limit float64) int {
	if wide := wideRows(len(ends) - row); wide > 0 {
		row += skipWide(ends[row:row+wide], limit)
	}
	for row < len(ends) && ends[row] > limit {
		row++
	}
	return row
}
