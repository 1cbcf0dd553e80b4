package placement_test

import (
	"fmt"
	"log"
	"time"

	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/origin"
)

// The backhaul brings a segment in 8 s, so four in the 36 s before the last one plays. The rest must be cached.
func ExampleEpoch() {
	video := origin.NewVideo([]origin.Level{{Bitrate: 2e6}}, origin.Cut(40*time.Second, 4*time.Second), nil)
	plan, err := placement.Epoch{MaxStartup: 2 * time.Second}.Plan(&placement.Problem{
		Catalog:  origin.NewCatalog([]*origin.Video{video}, 0),
		Capacity: cache.Capacity{Amount: 10, Segments: true},
		Devices:  []placement.Device{{Share: 1, Rate: 100e6, Video: placement.AnyVideo}},
		Backhaul: 1e6,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(int(plan.Schedules[0].Cached/video.Size(0, 0)), "of", video.Segments(), "segments are cached")
	// Output: 6 of 10 segments are cached
}
