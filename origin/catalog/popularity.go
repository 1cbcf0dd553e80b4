// Package catalog reads the tables that describe videos: their popularity, and the quality of their segments.
package catalog

import (
	"errors"
	"fmt"

	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// MaxVideos is the most that a catalogue may have.
const MaxVideos = 2_000_000

// ReadWeights reads how popular each video is: a table with a column such as views, or a number a line.
func ReadWeights(path string) ([]float64, error) {
	data, err := text.ReadFile(path, 100*units.MB)
	if err != nil {
		return nil, err
	}
	return parseWeights(data)
}

var (
	countColumns  = []string{"views", "view_count", "plays", "sessions", "requests", "count"}
	weightColumns = append([]string{"weight", "popularity", "share", "probability"}, countColumns...)
)

func parseWeights(data []byte) ([]float64, error) {
	column := 0
	t, err := table.Find(table.Of(data), func(head []string) bool {
		column, _ = table.FirstColumn(head, weightColumns...)
		return column >= 0
	})
	if err != nil {
		column = 0
		t, err = table.Headless(table.Of(data))
		if err != nil || len(t.Head) > 1 {
			return nil, fmt.Errorf("expected one number a line, or a table with a column called %s",
				text.List(weightColumns, "or"))
		}
	}
	number := t.Number
	if counts, _ := table.FirstColumn(t.Head, countColumns...); counts == column {
		number = t.Whole
	}
	var weights []float64
	for t.Next() {
		weight := number(column)
		if weight < 0 || weight > 1e18 {
			t.Failf("the weight is %g; expected 0 to 1e18", weight)
		}
		if len(weights) == MaxVideos {
			t.Failf("there are more than the limit of %d videos", MaxVideos)
		}
		weights = append(weights, weight)
	}
	if t.Err() == nil && len(weights) == 0 {
		return nil, errors.New("the table has no rows")
	}
	return weights, t.Err()
}
