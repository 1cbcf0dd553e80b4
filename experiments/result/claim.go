package result

// A Reproduction sets published claims beside our measurements.
type Reproduction struct {
	Format int     `json:"format"`
	Claims []Claim `json:"claims"`
	Papers []Paper `json:"papers"`
	// Set has the user's overrides. With any, the verdicts are not the standard ones.
	Set []string `json:"set,omitempty"`
}

// A Paper sums up the verdicts on one paper's claims.
type Paper struct {
	Name          string `json:"name"`
	Title         string `json:"title"`
	Reproduced    int    `json:"reproduced"`
	TrendOnly     int    `json:"trend_only"`
	Inconclusive  int    `json:"inconclusive"`
	NotReproduced int    `json:"not_reproduced"`
	// Finding says in words what holds.
	Finding  string     `json:"finding"`
	Untested []Untested `json:"untested"`
	// Method says in words with which runs, seed and overrides the claims were judged.
	Method   string   `json:"method,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Untested is a published claim that has no verdict, because our runs could not contradict it.
type Untested struct {
	Source string `json:"source"`
	Text   string `json:"text"`
	Reason string `json:"reason"`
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
	// Reason is how the verdict follows from the numbers, then which controls change it.
	Reason   string    `json:"reason"`
	Evidence *Evidence `json:"evidence,omitempty"`
}

// Evidence is what else was measured for a claim.
type Evidence struct {
	// Parts are the measurements of a claim that has several. The claim shows the worst.
	Parts    []Claim   `json:"parts,omitempty"`
	Controls []Control `json:"controls,omitempty"`
}

// A Control is a claim judged again with one assumption changed.
type Control struct {
	Name  string `json:"name"`
	Claim Claim  `json:"claim"`
}

// Outcome is the verdict on a claim.
type Outcome string

// The verdicts on a claim.
const (
	Reproduced    Outcome = "reproduced"
	TrendOnly     Outcome = "trend only"
	Inconclusive  Outcome = "inconclusive" // our interval is too wide to tell
	NotReproduced Outcome = "not reproduced"
)
