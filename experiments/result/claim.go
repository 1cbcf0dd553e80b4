package result

// A Reproduction sets published claims beside our measurements.
type Reproduction struct {
	Format int     `json:"format"`
	Claims []Claim `json:"claims"`
}

// A Claim is one statement of a paper, and what we found.
type Claim struct {
	Paper      string `json:"paper"`
	Source     string `json:"source"` // the figure or table
	Text       string `json:"text"`
	Experiment string `json:"experiment"`
	// Measure says what the numbers are.
	Measure string `json:"measure"`
	// Published is nil for a claim that gives only the bounds Min and Max.
	Published *float64 `json:"published"`
	Min       *float64 `json:"min,omitempty"`
	Max       *float64 `json:"max,omitempty"`
	// Relative is whether the numbers are shares of another measurement.
	Relative bool `json:"relative"`
	// Mean, Low and High are ours, or nil where the runs give none.
	Mean    *float64 `json:"mean"`
	Low     *float64 `json:"low"`
	High    *float64 `json:"high"`
	Verdict Outcome  `json:"verdict"`
	// Reason is how the verdict follows from the numbers, then any known cause.
	Reason string `json:"reason"`
}

// Outcome is the verdict on a claim.
type Outcome string

// The verdicts on a claim.
const (
	Reproduced    Outcome = "reproduced"
	TrendOnly     Outcome = "trend only"
	NotReproduced Outcome = "not reproduced"
)
