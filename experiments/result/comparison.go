package result

// A Comparison sets a result beside an earlier one.
type Comparison struct {
	Format int  `json:"format"`
	Passed bool `json:"passed"`
	// Paired is whether the seeds match, so that runs were compared one to one.
	Paired     bool    `json:"paired"`
	Confidence float64 `json:"confidence"`
	// Tolerance is the share by which a metric may worsen.
	Tolerance float64 `json:"tolerance"`
	// Strict is whether each metric had to be shown to be within its tolerance.
	Strict  bool     `json:"strict"`
	Changes []Change `json:"changes"`
	// Mismatches are points and metrics that only one of the results has.
	Mismatches []string `json:"mismatches"`
	// Warnings name the keys in which the two experiments differ. They fail nothing.
	Warnings []string `json:"warnings,omitempty"`
}

// A Change is what became of one metric at one point.
type Change struct {
	Point  string  `json:"point"` // its label
	Group  string  `json:"group,omitempty"`
	Metric string  `json:"metric"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
	// Difference has the interval of this change alone. Trend allows for all
	// the changes having been tested together.
	Difference Interval `json:"difference"`
	Trend      Trend    `json:"trend"`
	// Tolerance is the share by which this metric may worsen.
	Tolerance float64 `json:"tolerance"`
	// Margin is the worsening, in the metric's unit, that the runs had to rule out. It is nil for a metric that
	// only fails if it is shown to be worse.
	Margin *float64 `json:"margin,omitempty"`
	// WorstCase is the largest worsening that the runs allow, in the metric's unit. It
	// is negative if they show an improvement, and nil with one run.
	WorstCase *float64 `json:"worst_case,omitempty"`
	// Note says why the trend is Unclear, or is Same though the mean is worse by more than the tolerance.
	Note string `json:"note,omitempty"`
}

// Trend is the way in which a metric moved.
type Trend string

// Worse and Unclear fail a comparison.
const (
	Same    Trend = "same" // no change beyond the tolerance was shown
	Better  Trend = "better"
	Worse   Trend = "worse"
	Unclear Trend = "unclear" // the runs do not rule out a worsening beyond the margin
)
