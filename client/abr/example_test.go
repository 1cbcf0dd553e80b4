package abr_test

import (
	"fmt"
	"time"

	"dashemu/client/abr"
	"dashemu/origin"
)

// ramp takes one level more for each 5 s of buffer.
type ramp struct{ video *origin.Video }

func (r ramp) Choose(s *abr.State) int { return min(int(s.Buffer/(5*time.Second)), r.video.Top()) }

// Abandon makes it an abr.Abandoner. It gives up a download that the buffer would not outlast.
func (ramp) Abandon(p *abr.Progress) bool {
	return p.Size-p.Received > p.Throughput().For(p.Buffer)
}

func Example() {
	levels := []origin.Level{{Bitrate: 1e6}, {Bitrate: 3e6}, {Bitrate: 6e6}}
	var rule abr.Rule = ramp{origin.NewVideo(levels, origin.Cut(time.Minute, 4*time.Second), nil)}
	fmt.Println("level", rule.Choose(&abr.State{Buffer: 7 * time.Second}))

	progress := abr.Progress{Level: 1, Size: 12e6, Received: 1e6, Elapsed: time.Second, Buffer: 6 * time.Second}
	fmt.Println("abandon", rule.(abr.Abandoner).Abandon(&progress))
	// Output:
	// level 1
	// abandon true
}
