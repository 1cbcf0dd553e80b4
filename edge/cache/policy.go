package cache

import (
	"time"

	"dashemu/internal/algo"
	"dashemu/origin"
)

// An Item is a segment with the space that it takes.
type Item struct {
	Segment origin.Segment
	Weight  int64 // bits, or 1 in a cache that is sized in segments
}

// A Policy decides what one cache keeps. The cache does the accounting.
type Policy interface {
	// Admit says whether to store an item that has just been fetched. Storing
	// it means evicting items that weigh at least shortfall, which may be 0.
	Admit(item Item, shortfall int64) bool
	// Evict picks a stored segment to drop, and forgets it.
	Evict() origin.Segment
	// Insert notes that an item is now stored.
	Insert(item Item)
	// Hit notes a request for a stored segment.
	Hit(segment origin.Segment)
}

// An Observer is a Policy that follows the edge's clients.
type Observer interface {
	// Requested notes any request, before the cache is looked in.
	Requested(client int, segment origin.Segment)
	// Left notes that a client has moved to another edge, or will ask for no more.
	Left(client int)
}

// A Remover is a Policy that can forget any segment, so that one that has expired
// frees its space. Under another policy it keeps its space until it is evicted or
// fetched again.
type Remover interface {
	// Remove forgets a stored segment.
	Remove(segment origin.Segment)
}

// Env is what a policy may know of its edge.
type Env struct {
	Capacity Capacity
	Catalog  *origin.Catalog // of a request log, it has sizes but no videos
	Now      func() time.Duration
	// Rehearsal is this edge's log from an earlier pass through the same run,
	// for an Algorithm that is a Rehearser. It is nil during that pass.
	Rehearsal []Event
	// TTL is how long a segment stays fresh once it is stored, or 0 for ever.
	TTL time.Duration
}

// An Algorithm is a policy's parameters. It makes the policy for each cache.
type Algorithm interface {
	New(env Env) Policy
}

// A Rehearser is an Algorithm for which each run is played twice.
type Rehearser interface {
	Rehearses()
}

// Entry describes an eviction policy.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in policies.
func Table() []Entry {
	return []Entry{
		{Name: "lru", Help: "Evicts the least recently used segment", Defaults: lru{}},
		{Name: "lfu", Help: "Evicts the segment with the fewest requests since it was stored", Defaults: lfu{}},
		{Name: "fifo", Help: "Evicts the segment that was stored first", Defaults: fifo{}},
		{
			Name: "s3-fifo", Help: "Evicts segments quickly unless they are asked for again",
			Defaults: s3FIFO{Small: 0.1, Promote: 1},
		},
		{Name: "sieve", Help: "Evicts the next segment without a hit since a hand last passed", Defaults: sieve{}},
		{Name: "arc", Help: "Adapts the split between recent and frequent segments", Defaults: arc{}},
		{Name: "gdsf", Help: "Evicts the segment with the fewest recent requests for its size", Defaults: gdsf{}},
		{
			Name: "w-tinylfu", Help: "Keeps a new segment only if it is more popular than the one it would evict",
			Defaults: tinyLFU{Window: 0.01, Sample: 10},
		},
		{Name: "static", Help: "Keeps what was placed before the run, and never changes", Defaults: static{}},
		{
			Name: "rbcrh", OfPaper: true, Help: "Keeps the segments that this edge's viewers are most likely to ask for",
			Defaults: rbcrh{},
		},
		{
			Name: "lookahead", OfPaper: true, Help: "Like rbcrh, but also knows the coming requests",
			Defaults: lookahead{Horizon: time.Second},
		},
	}
}
