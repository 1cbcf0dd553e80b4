package radio

import "math"

// groupSize rows of one column fill a line of the processor's cache.
const groupSize = 8

// A group holds some rows of each column. Unused rows have no number for a rate,
// which keeps them out of what vector code compares.
type group struct {
	average [groupSize]float64
	rate    [groupSize]float64 // of one block
	granted [groupSize]float64
	sent    [groupSize]float64
	total   [groupSize]float64 // bits to send; infinite while the flow is fed, since it cannot end then
}

// columns hold the clients of a crowd. Each pass over them has a vector form that
// gives the same bits. Conversions to float64 keep a compiler from fusing a
// product with a sum.
type columns struct {
	groups []group
	roll
}

func (c *columns) at(row int) (*group, uint) {
	return &c.groups[uint(row)/groupSize], uint(row) % groupSize
}

// push adds a last row, which the caller must fill.
func (c *columns) push(id int) (*group, uint) {
	row := len(c.byID)
	if row%groupSize == 0 {
		c.groups = append(c.groups, group{})
		for i := range groupSize {
			c.groups[row/groupSize].rate[i] = math.NaN()
		}
	}
	c.enrol(id, row)
	return c.at(row)
}

// drop puts the last row in the place of another.
func (c *columns) drop(id, lastID int) {
	last := len(c.byID) - 1
	to, i := c.at(c.strike(id, lastID))
	from, j := c.at(last)
	to.average[i], to.rate[i], to.granted[i], to.sent[i], to.total[i] = from.average[j], from.rate[j], from.granted[j], from.sent[j], from.total[j]
	if from.rate[j] = math.NaN(); j == 0 {
		c.groups = c.groups[:len(c.groups)-1]
	}
}

func (c *columns) empty() { c.groups, c.ids, c.byID = c.groups[:0], c.ids[:0], c.byID[:0] }

// deliver notes what the grants carried in a stretch of time, which has a weight
// in the averages.
func (c *columns) deliver(seconds, weight float64) {
	if wide() {
		deliverWide(c.groups, seconds, weight)
		return
	}
	for row := range c.byID {
		g, i := c.at(row)
		g.average[i] += float64(weight * (g.granted[i] - g.average[i]))
		if g.sent[i] += float64(g.granted[i] * seconds); g.sent[i] > g.total[i] {
			g.sent[i] = g.total[i]
		}
	}
}

// weigh sets each key to the bits of the row's weighted rate under proportional
// fair, once it has its equal part. It returns the keys' range.
func (c *columns) weigh(d *deal, past float64) (least, most int32) {
	if wide() {
		return weighWide(c.groups, d, past)
	}
	least = math.MaxInt32
	for row := range d.keys {
		g, i := c.at(row)
		rate := float32(g.rate[i])
		key := int32(math.Float32bits(rate * fairWeight(past, g.average[i], float64(float64(rate)*d.each))))
		d.keys[row], least, most = key, min(least, key), max(most, key)
	}
	return least, most
}

// grant carries out a deal, and sets its ends. It returns how many of those are
// within some seconds of the first, and the sum of their rows.
func (c *columns) grant(d *deal, within float64) (near, rows int32) {
	if wide() {
		return grantWide(c.groups, d, within)
	}
	first := math.Inf(1)
	for row := range d.ends {
		g, i := c.at(row)
		g.granted[i] = d.blocks(row) * g.rate[i]
		if d.ends[row] = (g.total[i] - g.sent[i]) * (1 / g.granted[i]); d.ends[row] < first {
			first = d.ends[row]
		}
	}
	for row, end := range d.ends {
		if end <= first+within {
			near, rows = near+1, rows+int32(row)
		}
	}
	return near, rows
}

// bisect finds a bar with the deal's extras above it. If equal keys rule that out,
// it is theirs, and fewer are above it. The keys are above low and not above high.
func (d *deal) bisect(low, high int32) (bar, above int32) {
	if wide() {
		return bisectWide(d, low, high)
	}
	for above != d.extras && high-low > 1 {
		middle, n := low+(high-low)/2, int32(0)
		for _, key := range d.keys {
			n -= (middle - key) >> 31
		}
		if n > d.extras {
			low = middle
		} else {
			high, above = middle, n
		}
	}
	return high, above
}
