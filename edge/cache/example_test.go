package cache_test

import (
	"fmt"
	"slices"
	"time"

	"dashemu/edge/cache"
	"dashemu/origin"
)

// A cache of two segments keeps the one that is asked for again.
func Example() {
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(time.Minute, 4*time.Second), nil)
	policies := cache.Table()
	lru := policies[slices.IndexFunc(policies, func(e cache.Entry) bool { return e.Name == "lru" })]
	c := cache.New(lru.Defaults, cache.Env{
		Capacity: cache.Capacity{Amount: 2, Segments: true},
		Catalog:  origin.NewCatalog([]*origin.Video{video}, 0),
	})
	for _, index := range []int{0, 1, 0, 2, 0, 1} {
		segment := origin.Segment{Index: index}
		if c.Request(0, segment) {
			fmt.Println(index, "hit")
		} else {
			fmt.Println(index, "miss")
			c.Offer(segment, 0)
		}
	}
	// Output:
	// 0 miss
	// 1 miss
	// 0 hit
	// 2 miss
	// 0 hit
	// 1 miss
}
