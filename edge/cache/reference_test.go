package cache

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/origin"
)

func named(name string) Algorithm {
	table := Table()
	return table[slices.IndexFunc(table, func(e Entry) bool { return e.Name == name })].Defaults
}

func TestMissRatiosAreThoseOfLibCacheSim(t *testing.T) {
	var requests []int
	var sizes [][]origin.Size
	numbers := map[string]int{}
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "caches", "requests.csv")) {
		if _, known := numbers[row["object"]]; !known {
			numbers[row["object"]] = len(sizes)
			sizes = append(sizes, []origin.Size{origin.Size(8 * row.Number("size"))})
		}
		requests = append(requests, numbers[row["object"]])
	}
	video := origin.NewVideo(make([]origin.Level, 1), origin.Cut(time.Duration(len(sizes)), 1), sizes)
	catalog := origin.NewCatalog([]*origin.Video{video}, 0)

	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "caches", "expected.csv")) {
		algorithm, tolerance := named(row["policy"]), 0.015
		switch algorithm.(type) {
		case lru, fifo, lfu, sieve:
			tolerance = 0.00005 + 1e-9
		case s3FIFO:
			algorithm = s3FIFO{Small: 0.1, Promote: 2}
		}
		c := New(algorithm, Env{Capacity: Capacity{Amount: int64(8 * row.Number("cache_bytes"))}, Catalog: catalog})
		c.StopLogging()
		misses := 0.0
		for _, index := range requests {
			if s := (origin.Segment{Index: index}); !c.Request(0, s) {
				misses++
				c.Offer(s, 0)
			}
		}
		got := misses / float64(len(requests))
		t.Logf("%v: %.4f", row, got)
		testenv.Near(t, fmt.Sprint(row), got, row.Number("miss_ratio"), tolerance)
	}
}
