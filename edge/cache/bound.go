package cache

import (
	"math"
	"runtime"
	"slices"

	"dashemu/edge/internal/segments"
)

// A HitBound finds a number of hits that no policy could have beaten, in one pass over the requests and in memory
// that follows the objects.
//
// For a request to be a hit, its object must be kept over a span of the log: from its last access to this one. With
// objects of one weight, the most spans that can be kept is Belady's optimum. Otherwise finding that is NP-hard, and
// the bound is the lower of two relaxations:
//
//   - Every object is as light as the lightest.
//   - The cache may be overfull at times, so long as it is not on average. It then keeps the spans of least volume,
//     which is length times weight (Berger, Beckmann and Harchol-Balter's PFOO-L).
type HitBound struct {
	capacity int64
	objects  []lastAccess
	accesses int64
	start    int64 // the first access that counts
	volumes  []bucket
	slots    *keptSpans // nil if the cache has a slot for every object
}

// An Access is a request for an object, or its arrival in the cache.
type Access struct {
	Object int // numbered from 0
	Weight int64
	Counts bool // whether a hit would count
}

type lastAccess struct {
	number int64 // from 1
	weight int64 // the least that it has had
}

// A bucket sums the volumes whose floats start with the same bits.
type bucket struct{ count, sum float64 }

const (
	bucketShift = 52 - 7    // 128 buckets to an octave
	firstBucket = 1023 << 7 // that of a volume of 1
)

// NewHitBound prepares for a number of objects, of which none that is accessed twice weighs less than lightest.
func NewHitBound(capacity Capacity, objects int, lightest int64) *HitBound {
	b := &HitBound{capacity: capacity.Amount, objects: make([]lastAccess, objects)}
	if slots := capacity.Amount / max(lightest, 1); slots < int64(objects) {
		b.slots = newKeptSpans(slots)
	}
	return b
}

// Add takes the next accesses.
func (b *HitBound) Add(accesses []Access) {
	for part := range slices.Chunk(accesses, 256) {
		// A loop that only reads waits for many of the processor's cache misses at once.
		var sum int64
		for i := range part {
			sum += b.objects[part[i].Object].number
		}
		runtime.KeepAlive(sum)
		for _, access := range part {
			b.add(access)
		}
	}
}

func (b *HitBound) add(a Access) {
	b.accesses++
	if a.Counts && b.start == 0 {
		b.start = b.accesses
	}
	last := b.objects[a.Object]
	if last.number > 0 {
		a.Weight = min(a.Weight, last.weight)
	}
	b.objects[a.Object] = lastAccess{b.accesses, a.Weight}
	if last.number == 0 || !a.Counts || last.weight > b.capacity {
		return
	}
	// Space is counted only from just before the first access that counts.
	from := max(last.number, b.start-1)
	volume := max(float64(last.weight)*float64(b.accesses-from), 1)
	i := int(math.Float64bits(volume)>>bucketShift - firstBucket)
	if i >= len(b.volumes) {
		b.volumes = append(b.volumes, make([]bucket, i+1-len(b.volumes))...)
	}
	b.volumes[i].count++
	b.volumes[i].sum += volume
	if b.slots != nil {
		b.slots.offer(from, b.accesses)
	}
}

// MostHits is the bound on the accesses so far.
func (b *HitBound) MostHits() int {
	budget, hits := float64(b.capacity)*float64(b.accesses-b.start+1), 0.0
	for i, in := range b.volumes {
		if in.sum > budget {
			hits += min(in.count, budget/math.Float64frombits(uint64(i+firstBucket)<<bucketShift))
			break
		}
		budget -= in.sum
		hits += in.count
	}
	if b.slots != nil {
		return min(int(hits), b.slots.count)
	}
	return int(hits)
}

// MostHits is the HitBound of the cache's log, counting only the requests of some clients.
func (c *Cache) MostHits(counts func(client int) bool) int {
	var numbers segments.Map[int32] // from 1
	var weights []int64
	accesses, lightest := make([]Access, 0, c.log.length), int64(math.MaxInt64)
	for _, page := range c.log.pages {
		for _, e := range page {
			segment, counted := e.segment(), e.client != NoClient && counts(int(e.client))
			object := int(numbers.Get(segment)) - 1
			if object < 0 {
				object, weights = len(weights), append(weights, c.item(segment).Weight)
				numbers.Set(segment, int32(len(weights)))
			} else if counted {
				lightest = min(lightest, weights[object])
			}
			accesses = append(accesses, Access{object, weights[object], counted})
		}
	}
	bound := NewHitBound(c.capacity, len(weights), lightest)
	bound.Add(accesses)
	return bound.MostHits()
}

// keptSpans keeps as many spans as can be kept in some slots, which is Belady's
// optimum. Spans come in the order of their ends, and each takes the slot that
// became free last before it began.
type keptSpans struct {
	count, inUse int
	unused       int64   // slots that have kept nothing yet
	freeFrom     []int64 // of slots, rising; the first stands for none
	// current is an entry's own index, or a lower one if its slot has since been taken.
	current []int32
}

func newKeptSpans(slots int64) *keptSpans {
	return &keptSpans{unused: slots, freeFrom: []int64{-1}, current: []int32{0}}
}

func (k *keptSpans) offer(from, to int64) {
	after, _ := slices.BinarySearch(k.freeFrom, from+1)
	i := int32(after - 1)
	for k.current[i] != i {
		k.current[i] = k.current[k.current[i]]
		i = k.current[i]
	}
	switch {
	case i > 0:
		k.current[i] = i - 1
	case k.unused > 0:
		k.unused--
		k.inUse++
	default:
		return
	}
	k.count++
	k.freeFrom = append(k.freeFrom, to)
	k.current = append(k.current, int32(len(k.current)))
	if len(k.current) > 2*k.inUse+8 {
		k.compact()
	}
}

func (k *keptSpans) compact() {
	n := 0
	for i, at := range k.freeFrom {
		if int(k.current[i]) == i {
			k.freeFrom[n], k.current[n] = at, int32(n)
			n++
		}
	}
	k.freeFrom, k.current = k.freeFrom[:n], k.current[:n]
}
