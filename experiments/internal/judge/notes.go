package judge

import (
	"slices"

	"dashemu/experiments/internal/metrics"
)

// aboutRealPlayers passes on what real players did that the stand-in for the browser does not model.
func (w *warner) aboutRealPlayers() {
	var notes []string
	for i := range w.points {
		notes = metrics.MergeNotes(notes, w.points[i].notes)
	}
	for _, note := range notes {
		w.at(func(i int) bool { return slices.Contains(w.points[i].notes, note) }, "%s%s", note)
	}
}
