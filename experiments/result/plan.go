package result

// Plans is what the planners decide at each point, before any run.
type Plans struct {
	Format int            `json:"format"`
	Name   string         `json:"name"`
	Sweep  []string       `json:"sweep"`
	Points []PlannedPoint `json:"points"`
}

// A PlannedPoint is one variant at one combination of swept values.
type PlannedPoint struct {
	Variant string `json:"variant"`
	Params  Params `json:"params"`
	Plan    Plan   `json:"plan"`
}

// A Plan has the fields of the planners that a point uses, and no others.
type Plan struct {
	Placement string `json:"placement"`
	// CachedBytes is what one edge holds, if that is the same in every run.
	CachedBytes *float64 `json:"cached_bytes,omitempty"`

	// Schedule is that of the most watched video, under epoch caching or the
	// planned rule. With several videos, Videos has them all.
	*Schedule
	Videos []Schedule `json:"videos,omitempty"`
}

// A Schedule is the plan for streaming one video.
type Schedule struct {
	Video       int     `json:"video"`
	Level       int     `json:"level"`
	BitrateKbps float64 `json:"bitrate_kbps"`
	Resolution  string  `json:"resolution,omitempty"`
	Segments    int     `json:"segments"`
	// Epochs each give the first segment, the last one cached, and the last.
	// These count from 1, as in the paper.
	Epochs     [][3]int `json:"epochs"`
	VideoBytes float64  `json:"video_cached_bytes"`
	// StartupDelay and StallProbability are set by epoch-robust.
	StartupDelay     *float64 `json:"startup_delay_s,omitempty"`
	StallProbability *float64 `json:"stall_probability,omitempty"`
}
