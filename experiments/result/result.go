// Package result holds what an experiment finds, in the shape of its JSON.
package result

import (
	"fmt"
	"slices"
	"strings"
)

// Format is the version of the JSON that this package writes.
const Format = 1

// Defaults numbers the default models. It rises when a release changes what an unchanged experiment measures.
const Defaults = 1

// DefaultVariant names the one variant of an experiment that has none.
const DefaultVariant = "default"

// A Summary is the result of an experiment. It holds no time or timing, and no path
// but those that the experiment gives, so the same experiment and seed give the same bytes.
type Summary struct {
	Format      int      `json:"format"`
	Defaults    int      `json:"defaults,omitempty"` // those that the runs were played with
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Seed        int64    `json:"seed"`
	Confidence  float64  `json:"confidence"`
	Sweep       []string `json:"sweep"`          // the swept keys, in order
	Show        []string `json:"show"`           // the metrics that tables and figures lead with
	Rank        []string `json:"rank,omitempty"` // the metrics that tables rank the variants by
	Points      []Point  `json:"points"`
	Checks      []Check  `json:"checks"`
	Warnings    []string `json:"warnings"`
	// Notes says what was assumed where the experiment is silent.
	Notes []string `json:"notes,omitempty"`
	// Keys has the value, in TOML, of each key that describes the worlds, so that a comparison can say which differ.
	Keys map[string]string `json:"keys,omitempty"`
}

// Params holds a point's value of each swept key: a string, float64 or bool.
type Params map[string]any

// A Point is one variant at one combination of swept values.
type Point struct {
	Variant string `json:"variant"`
	Params  Params `json:"params"`
	Runs    int    `json:"runs"`
	// Exact is whether nothing random reaches the results, so that every run is the same.
	Exact bool `json:"exact,omitempty"`
	// Versus is the variant that differences are taken from.
	Versus string `json:"versus,omitempty"`
	Measures
	Groups map[string]Measures `json:"groups,omitempty"`
	Cells  []Cell              `json:"cells,omitempty"` // of a [radio]
}

// Measures are the metrics of all clients, or of a named group. A metric that
// does not apply has no entry.
type Measures struct {
	Metrics     map[string]Estimate   `json:"metrics"`
	Differences map[string]Difference `json:"differences,omitempty"`
	Samples     map[string]Samples    `json:"samples"`
}

// An Interval is a mean over runs and its confidence interval. Low and High
// are nil where one run gives no interval.
type Interval struct {
	Mean float64  `json:"mean"`
	Low  *float64 `json:"low,omitempty"`
	High *float64 `json:"high,omitempty"`
}

// An Estimate is what the runs say of a metric.
type Estimate struct {
	Interval
	// Runs is the number of runs that had the metric, if not all did.
	Runs int `json:"runs,omitempty"`
	// P5, P50 and P95 are percentiles over the sessions of all runs.
	P5  *float64 `json:"p5,omitempty"`
	P50 *float64 `json:"p50,omitempty"`
	P95 *float64 `json:"p95,omitempty"`
	// Note says that the metric was zero in every run, or that its interval is widened.
	Note string `json:"note,omitempty"`
}

// A Difference is a metric less that of the point's Versus, paired by run.
type Difference struct {
	Interval
	// Significant is whether the interval leaves out zero.
	Significant bool `json:"significant"`
}

// Verdict is the outcome of a check.
type Verdict string

// Only Holds passes.
const (
	Holds     Verdict = "holds"
	Broken    Verdict = "broken"    // the whole interval is outside the bounds
	Undecided Verdict = "undecided" // the runs are too few to tell, or too many sessions were lost
	NoData    Verdict = "no data"   // there is nothing to check
)

// A Check is the outcome of one check at one point.
type Check struct {
	Text    string  `json:"text"`
	Passed  bool    `json:"passed"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	*Interval
}

// Passed reports whether every check holds.
func (s *Summary) Passed() bool {
	return !slices.ContainsFunc(s.Checks, func(c Check) bool { return !c.Passed })
}

// Variants lists the variants in order.
func (s *Summary) Variants() []string {
	var names []string
	for i := range s.Points {
		if !slices.Contains(names, s.Points[i].Variant) {
			names = append(names, s.Points[i].Variant)
		}
	}
	return names
}

// Label names a point in words, with its values of the swept keys.
func Label(variant string, params Params, sweep []string) string {
	values := make([]string, len(sweep))
	for i, key := range sweep {
		values[i] = fmt.Sprintf("%s = %v", key, params[key])
	}
	switch {
	case len(values) == 0:
		return variant
	case variant == DefaultVariant:
		return strings.Join(values, ", ")
	}
	return variant + " at " + strings.Join(values, ", ")
}
