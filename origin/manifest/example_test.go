package manifest_test

import (
	"fmt"
	"log"

	"dashemu/origin/manifest"
)

func ExampleRead() {
	m, err := manifest.Read("testdata/sizes/table.csv", manifest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	video := m.Video
	fmt.Println(video.Length(), "in", video.Segments(), "segments")
	for level := range video.Levels {
		fmt.Println(video.Bitrate(level), "begins with", video.Size(0, level))
	}
	// Output:
	// 10s in 3 segments
	// 800kbps begins with 400kB
	// 2.5Mbps begins with 1.2MB
}
