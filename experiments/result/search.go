package result

import "slices"

// A Search is the largest or smallest value of one key at which every check holds.
type Search struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	Key    string `json:"key"`
	Goal   string `json:"goal"` // "largest" or "smallest"
	// Unit is that of every value: "bytes", "bit/s", "s", another, or "" for a plain number.
	Unit string  `json:"unit"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Seed int64   `json:"seed"`
	// Confidence is the chance that all of a point's verdicts are right together.
	Confidence float64       `json:"confidence"`
	MaxRuns    int           `json:"max_runs"` // at one value
	Sweep      []string      `json:"sweep"`    // the other swept keys, in order
	Points     []SearchPoint `json:"points"`
	Warnings   []string      `json:"warnings"`
}

// A SearchPoint is the answer for one variant at one combination of swept values.
type SearchPoint struct {
	Variant string `json:"variant"`
	Params  Params `json:"params"`
	// Value is the most extreme value that is shown to hold, or nil if none is.
	Value *float64 `json:"value"`
	// FailsAt is the nearest value beyond it that is shown to fail, or nil if none is.
	FailsAt *float64 `json:"fails_at"`
	// Undecided has the lowest and the highest value between the two that the runs could
	// not decide. It is empty if there is none.
	Undecided []float64 `json:"undecided"`
	// Monotonic is false if a value that is less extreme than Value fails.
	Monotonic bool `json:"monotonic"`
	Runs      int  `json:"runs"` // at all values together
	// Bounds are the checks that apply here, in the order of each trial's Checks.
	Bounds []Bound `json:"bounds"`
	Trials []Trial `json:"trials"` // by value
}

// A Bound is what a check asks of a metric.
type Bound struct {
	// Check counts the experiment's checks from 0.
	Check  int    `json:"check"`
	Text   string `json:"text"`
	Metric string `json:"metric"`
	// Versus is the variant that a difference is taken from, and Relative whether it is a share.
	Versus   string   `json:"versus,omitempty"`
	Relative bool     `json:"relative,omitempty"`
	Min      *float64 `json:"min,omitempty"`
	Max      *float64 `json:"max,omitempty"`
}

// A Trial is the runs at one value. The intervals of its checks are those that decided
// them, which are wider than the experiment's confidence alone would make them.
type Trial struct {
	Value float64 `json:"value"`
	// Setting is the value as an experiment file would have it, such as "1.5GB".
	Setting string  `json:"setting"`
	Runs    int     `json:"runs"`
	Verdict Verdict `json:"verdict"` // of all the checks together
	Checks  []Check `json:"checks"`
}

// Found reports whether some value holds at every point.
func (s *Search) Found() bool {
	return !slices.ContainsFunc(s.Points, func(p SearchPoint) bool { return p.Value == nil })
}

// Trial returns the trial at a value, or nil.
func (p *SearchPoint) Trial(value *float64) *Trial {
	for i := range p.Trials {
		if value != nil && p.Trials[i].Value == *value {
			return &p.Trials[i]
		}
	}
	return nil
}
