package output

import (
	"bytes"
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

func optional(v *float64) string {
	if v == nil {
		return ""
	}
	return text.CSVValue(*v)
}

// CSV writes a row for each point, group and metric.
func CSV(w io.Writer, s *result.Summary) error {
	rows := [][]string{append(run.PointHead(s.Sweep), "group", "metric", "runs", "mean", "low", "high", "p5", "p50", "p95",
		"difference", "difference_low", "difference_high", "note")}
	withVersus := namesControls(s)
	if withVersus {
		rows[0] = append(rows[0], "versus")
	}
	for _, p := range s.Points {
		groups := map[string]result.Measures{"": p.Measures}
		maps.Copy(groups, p.Groups)
		for _, group := range slices.Sorted(maps.Keys(groups)) {
			for _, name := range metrics.Names() {
				e, ok := groups[group].Metrics[name]
				if !ok {
					continue
				}
				runs, difference := p.Runs, make([]string, 3)
				if e.Runs > 0 {
					runs = e.Runs
				}
				if d, ok := groups[group].Differences[name]; ok {
					difference = []string{text.CSVValue(d.Mean), optional(d.Low), optional(d.High)}
				}
				last := []string{e.Note}
				if withVersus {
					last = append(last, text.CSVText(p.Versus))
				}
				rows = append(rows, slices.Concat(run.PointCells(p.Variant, p.Params, s.Sweep),
					[]string{text.CSVText(group), name, strconv.Itoa(runs), text.CSVValue(e.Mean), optional(e.Low), optional(e.High),
						optional(e.P5), optional(e.P50), optional(e.P95)},
					difference, last))
			}
		}
	}
	var table bytes.Buffer
	_ = csv.NewWriter(&table).WriteAll(rows) // a buffer does not fail
	return text.WithoutEmptyColumns(w, table.Bytes())
}
