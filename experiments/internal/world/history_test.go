package world

import (
	"fmt"
	"testing"
	"time"

	person "dashemu/client/viewer"
	"dashemu/edge"
	"dashemu/engine"
	"dashemu/origin"
)

// asksFor lists the segments of a past viewer whose script fetches a segment of 4 s every 2 s.
func asksFor(change func(*pastViewer)) string {
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(40*time.Second, 4*time.Second), nil)
	s := &script{video: video, starts: []int{0}}
	for i := range video.Segments() {
		s.steps = append(s.steps, step{after: time.Duration(2*i+2) * time.Second, index: int32(i), use: edge.Fetched})
		s.starts = append(s.starts, i+1)
	}
	v := &pastViewer{video: video, script: s, watch: engine.Never, stay: engine.Never, endsAt: video.Length()}
	change(v)
	var asked []int
	for v.nextSeek(); v.plan(); v.index, v.fetched = v.index+1, v.fetched+4*time.Second {
		asked = append(asked, v.index)
	}
	return fmt.Sprint(asked)
}

func TestAPastViewerSeeksLeavesAndGivesUp(t *testing.T) {
	// The picture starts at 2 s, so 2i seconds have been played when the i-th download ends.
	for want, change := range map[string]func(*pastViewer){
		"[0 1 2 3 4 5 6 7 8 9]": func(*pastViewer) {},
		"[0 1 2 3]":             func(v *pastViewer) { v.watch = 7 * time.Second },
		"[0 1 2]":               func(v *pastViewer) { v.stay = 7 * time.Second },
		"[0 1]":                 func(v *pastViewer) { v.script.gaveUp, v.script.starts = true, v.script.starts[:3] },
		"[0 1 2 8 9]": func(v *pastViewer) {
			left := 1
			v.actions = func() (person.Action, bool) {
				left--
				return person.Action{After: 5 * time.Second, Seek: 33 * time.Second}, left >= 0
			}
		},
	} {
		if got := asksFor(change); got != want {
			t.Errorf("it asked for %s, want %s", got, want)
		}
	}
}
