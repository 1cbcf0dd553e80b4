package world

import (
	"math"
	"runtime"
	"slices"

	"dashemu/edge/cache"
	"dashemu/edge/requestlog"
)

// A hitBound finds a number of hits that no policy could beat, as Cache.MostHits
// does, but in one pass and in memory that follows the objects.
//
// For a request to be a hit, its object must be kept over a span of the log: from
// its last request to this one. A span's volume is its length times the object's
// weight. No policy can keep more volume than the capacity times the log's length,
// so none has more hits than the spans of least volume that fit in that (Berger,
// Beckmann and Harchol-Balter's PFOO-L). While all objects weigh the same, the
// optimum itself is found as well.
type hitBound struct {
	capacity cache.Capacity
	objects  []lastRequest
	requests int64
	start    int64 // the first request that is measured
	volumes  [64 * bucketsInAnOctave * 2]bucket
	weight   int64      // of the first request
	exact    *keptSpans // nil once weights differ
}

type lastRequest struct {
	number int64 // from 1
	weight int64 // the least that it has had
}

// A bucket sums volumes whose floats start with the same bits.
type bucket struct{ count, sum float64 }

const (
	bucketsInAnOctave = 128
	bucketShift       = 52 - 7
	firstBucket       = 1023 * bucketsInAnOctave // that of a volume of 1
)

func newHitBound(capacity cache.Capacity, objects int) *hitBound {
	return &hitBound{capacity: capacity, objects: make([]lastRequest, objects)}
}

func (b *hitBound) add(block []requestlog.Request, measured bool) {
	for part := range slices.Chunk(block, 256) {
		// A loop that only reads waits for many cache misses at once.
		var sum int64
		for i := range part {
			sum += b.objects[part[i].Object].number
		}
		runtime.KeepAlive(sum)
		for i := range part {
			b.addRequest(&part[i], measured)
		}
	}
}

func (b *hitBound) addRequest(request *requestlog.Request, measured bool) {
	weight := b.capacity.Weight(request.Size)
	b.requests++
	switch {
	case b.requests == 1:
		b.weight, b.exact = weight, newKeptSpans(b.capacity.Amount/weight)
	case weight != b.weight:
		b.exact = nil
	}
	if measured && b.start == 0 {
		b.start = b.requests
	}
	last := b.objects[request.Object]
	if last.number > 0 {
		weight = min(weight, last.weight)
	}
	b.objects[request.Object] = lastRequest{b.requests, weight}
	if last.number == 0 || !measured || last.weight > b.capacity.Amount {
		return
	}
	// Space is counted only from just before the first request that is measured.
	from := max(last.number, b.start-1)
	volume := float64(last.weight) * float64(b.requests-from)
	in := &b.volumes[math.Float64bits(volume)>>bucketShift-firstBucket]
	in.count++
	in.sum += volume
	if b.exact != nil {
		b.exact.offer(from, b.requests)
	}
}

func (b *hitBound) mostHits() int {
	if b.exact != nil {
		return b.exact.count
	}
	budget, hits := float64(b.capacity.Amount)*float64(b.requests-b.start+1), 0.0
	for i, in := range b.volumes {
		if in.sum > budget {
			least := math.Float64frombits(uint64(i+firstBucket) << bucketShift)
			return int(hits + min(in.count, budget/least))
		}
		budget -= in.sum
		hits += in.count
	}
	return int(hits)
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
