package output

import (
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// fronts names the variants on the Pareto front of the ranked metrics, in each named case.
func fronts(s *result.Summary) []finding {
	if len(s.Rank) < 2 || len(s.Variants()) < 2 {
		return nil
	}
	f := finding{Title: "The Pareto front of " + text.List(s.Rank, "and") + ", by their means"}
	for _, c := range judge.Cases(s) {
		words := strings.Join(c.Front(s.Rank), "; ")
		if c.Label != "" {
			words = "At " + c.Label + ": " + words
		}
		f.Lines = append(f.Lines, line{"plain", words})
	}
	return []finding{f}
}
