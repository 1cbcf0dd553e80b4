package render

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

var signedQuantity = regexp.MustCompile(`^[-+][\d.]+[A-Za-z/%]*$`)

// Text makes a name safe for a CSV cell: a spreadsheet would run one that
// starts like a formula, unless an apostrophe leads.
func Text(s string) string {
	trimmed := strings.TrimLeft(s, " \t\r\n")
	if trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") && !signedQuantity.MatchString(s) {
		return "'" + s
	}
	return s
}

// Value writes a number for a CSV cell, and nothing for NaN.
func Value(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// Seconds writes a time for a CSV cell.
func Seconds(d time.Duration) string { return Value(float64(d) / 1e9) }

func optional(v *float64) string {
	if v == nil {
		return ""
	}
	return Value(*v)
}

// PointHead heads the cells of PointCells.
func PointHead(sweep []string) []string {
	head := []string{"variant"}
	for _, key := range sweep {
		head = append(head, Text(key))
	}
	return slices.Clip(head)
}

// PointCells names a point at the start of a CSV row.
func PointCells(variant string, params result.Params, sweep []string) []string {
	cells := []string{Text(variant)}
	for _, key := range sweep {
		cells = append(cells, Text(fmt.Sprint(params[key])))
	}
	return slices.Clip(cells)
}

// CSV writes a row for each point, group and metric.
func CSV(w io.Writer, s *result.Summary) error {
	rows := [][]string{append(PointHead(s.Sweep), "group", "metric", "runs", "mean", "low", "high", "p5", "p50", "p95",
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
					difference = []string{Value(d.Mean), optional(d.Low), optional(d.High)}
				}
				last := []string{e.Note}
				if withVersus {
					last = append(last, Text(p.Versus))
				}
				rows = append(rows, slices.Concat(PointCells(p.Variant, p.Params, s.Sweep),
					[]string{Text(group), name, strconv.Itoa(runs), Value(e.Mean), optional(e.Low), optional(e.High),
						optional(e.P5), optional(e.P50), optional(e.P95)},
					difference, last))
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
