package metrics

import "slices"

// MergeNotes adds real players' notes to a sorted list of distinct ones. It keeps the first few in that order,
// which are the same in whatever order they come.
func MergeNotes(notes, more []string) []string {
	const mostNotes = 20
	for _, note := range more {
		if at, found := slices.BinarySearch(notes, note); !found {
			notes = slices.Insert(notes, at, note)
		}
	}
	return notes[:min(len(notes), mostNotes)]
}
