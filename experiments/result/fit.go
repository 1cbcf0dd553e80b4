package result

// A Fitting is what emu fit has inferred from logs, and how far to trust it.
type Fitting struct {
	Format int `json:"format"`
	// Experiment is the file that was written.
	Experiment string `json:"experiment"`
	Downloads  int    `json:"downloads"`
	// HeldOut is the error in the time of downloads that had no part in the fit, if there are any.
	HeldOut *FitError `json:"held_out,omitempty"`
	// Agreement sets what the logs show of playback beside the experiment as it was written.
	Agreement []Agreement `json:"agreement"`
	Warnings  []string    `json:"warnings"`
	Sessions  []Path      `json:"sessions"`
}

// A FitError is the median and the 90th percentile of some relative errors.
type FitError struct {
	Downloads int     `json:"downloads"`
	Median    float64 `json:"median"`
	P90       float64 `json:"p90"`
}

// A Prediction is a download's time in seconds, as it was logged and as the fitted path gives it.
type Prediction struct{ Observed, Predicted float64 }

// An Agreement is a metric's mean over the logged sessions and over emulated ones.
type Agreement struct {
	Metric   string   `json:"metric"`
	Observed float64  `json:"observed"`
	Emulated Interval `json:"emulated"`
}

// Paths is the file that emu fit writes for the key clients.paths.
type Paths struct {
	Format   int    `json:"format"`
	Sessions []Path `json:"sessions"`
}

// A Path is the network that one logged session had.
type Path struct {
	Session   string  `json:"session"`
	Group     string  `json:"group,omitempty"`
	RoundTrip float64 `json:"rtt_ms"`
	// Restart says that the congestion window shrinks while the connection is idle.
	Restart bool    `json:"restart"`
	Bucket  *Bucket `json:"bucket,omitempty"`
	// Rates is the capacity for payload from each of Times on. After Length, it starts again.
	Times  []float64 `json:"times_s"`
	Rates  []float64 `json:"rates_kbps"`
	Length float64   `json:"length_s"`
	// UpTo, if set, says that Rates are only a lower bound, and by what factor the capacity may exceed them.
	UpTo float64 `json:"up_to,omitempty"`
}

// A Bucket is a token bucket.
type Bucket struct {
	Rate  float64 `json:"rate_kbps"`
	Burst float64 `json:"burst_bytes"`
}

// Scores are the metrics of sessions that were really played.
type Scores struct {
	Format int `json:"format"`
	// Means are over the sessions.
	Means    map[string]float64 `json:"means"`
	Sessions []ScoredSession    `json:"sessions"`
	Notes    []string           `json:"notes"`
}

// A ScoredSession has a number for each metric that its log allows.
type ScoredSession struct {
	Session string             `json:"session"`
	Metrics map[string]float64 `json:"metrics"`
}
