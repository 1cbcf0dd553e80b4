package cache

import (
	"math"
	"math/bits"

	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// MostHits is a number of hits that no policy could have beaten on the log's
// requests, counting only those of some clients. With segments of one size and
// instant fetches it is Belady's optimum. Otherwise finding that is NP-hard,
// and this is the lower of two relaxations.
//
// For a request to be a hit, its segment must be kept over a span of the log:
// from the segment's last event to that request.
func (c *Cache) MostHits(counts func(client int) bool) int {
	var last lastEvents
	ends := make([]int32, c.log.length) // of spans, by their starts
	volumes := make([]float64, 0, c.log.length)
	smallest, i := int64(1<<62), 0
	for _, page := range c.log.pages {
		for _, e := range page {
			segment := e.segment()
			if from := last.swap(segment, i); from >= 0 && e.client != NoClient && counts(int(e.client)) {
				if weight := c.item(segment).Weight; weight <= c.capacity.Amount {
					ends[from] = int32(i)
					volumes = append(volumes, float64(weight)*float64(i-from))
					smallest = min(smallest, weight)
				}
			}
			i++
		}
	}
	budget := float64(c.capacity.Amount) * float64(len(ends))
	return min(mostInSlots(ends, c.capacity.Amount/smallest), mostInVolume(volumes, budget))
}

// lastEvents holds each segment's last place in a log, plus one. Viewers go through
// a video in order, so rows of neighbours take far less memory than an entry each.
type lastEvents struct {
	rows segments.Map[*[rowLength]int32]
}

const rowLength = 16

// swap notes a segment's event, and returns the one before or −1.
func (l *lastEvents) swap(s origin.Segment, event int) (before int) {
	i := s.Index % rowLength
	s.Index /= rowLength
	row := l.rows.Get(s)
	if row == nil {
		row = new([rowLength]int32)
		l.rows.Set(s, row)
	}
	before, row[i] = int(row[i])-1, int32(event+1)
	return before
}

// mostInSlots takes every segment to be as small as the smallest. It keeps
// spans as they begin, and when there are too many drops the one that ends last.
func mostInSlots(ends []int32, slots int64) int {
	kept := newBitTree(len(ends)) // by end
	hits, used := 0, int64(0)
	for i, end := range ends {
		if kept.has(i) {
			hits, used = hits+1, used-1
		}
		if end == 0 {
			continue
		}
		kept.add(int(end))
		if used == slots {
			kept.dropHighest()
		} else {
			used++
		}
	}
	return hits
}

// A bitTree is a set of numbers. A bit of each row after the first says whether
// a word of the row before has any.
type bitTree [][]uint64

func newBitTree(size int) (t bitTree) {
	for len(t) == 0 || size > 1 {
		size = (size + 63) / 64
		t = append(t, make([]uint64, size))
	}
	return t
}

func (t bitTree) has(n int) bool { return t[0][n/64]>>(n%64)&1 == 1 }

func (t bitTree) add(n int) {
	for _, row := range t {
		row[n/64] |= 1 << (n % 64)
		n /= 64
	}
}

func (t bitTree) dropHighest() {
	n := 0
	for row := len(t) - 1; row >= 0; row-- {
		n = 64*n + bits.Len64(t[row][n]) - 1
	}
	for _, row := range t {
		row[n/64] &^= 1 << (n % 64)
		if row[n/64] != 0 {
			return
		}
		n /= 64
	}
}

// mostInVolume lets the cache be overfull at times, so long as it is not on
// average, and takes the spans that cost least space × time. It finds them as
// quickselect does, since sorting would take a tenth of a run.
func mostInVolume(volumes []float64, budget float64) (taken int) {
	for len(volumes) > 0 {
		pivot := volumes[len(volumes)/2]
		below, sum := moveToFront(volumes, pivot)
		if sum > budget {
			volumes = volumes[:below]
			continue
		}
		equal, _ := moveToFront(volumes[below:], math.Nextafter(pivot, math.Inf(1)))
		budget -= sum
		if budget < pivot*float64(equal) {
			return taken + below + int(budget/pivot)
		}
		taken += below + equal
		budget -= pivot * float64(equal)
		volumes = volumes[below+equal:]
	}
	return taken
}

// moveToFront moves the values below a limit there, and counts and sums them.
func moveToFront(values []float64, limit float64) (count int, sum float64) {
	for i, v := range values {
		if v < limit {
			values[i], values[count] = values[count], v
			count, sum = count+1, sum+v
		}
	}
	return count, sum
}
