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

	// QoE is a placement's mean per request or, without one, the ladder's.
	QoE *float64 `json:"qoe,omitempty"`
	*Files
	*Ladder
}

// Files is the plan of a placement that caches whole levels of videos.
type Files struct {
	Cached    [][]int    `json:"cached"` // the levels of each video
	HitRatio  float64    `json:"hit_ratio"`
	Viewports []Viewport `json:"viewports"`
	// Gap is the share by which screencache may fall short of the optimum.
	Gap *float64 `json:"gap,omitempty"`
}

// Viewport is the planned QoE of one viewport's requests.
type Viewport struct {
	Viewport string  `json:"viewport"`
	Beta     float64 `json:"beta"` // per Mbit/s
	QoE      float64 `json:"qoe"`
	Spread   float64 `json:"spread"` // the standard deviation
}

// Ladder is a designed ladder: the first video's, with Ladders if they differ.
type Ladder struct {
	BitratesKbps []float64   `json:"bitrates_kbps"`
	Ladders      [][]float64 `json:"ladders_kbps,omitempty"`
	LadderQoE    *float64    `json:"ladder_qoe,omitempty"`
	StoredBytes  float64     `json:"stored_bytes"` // of all videos
	// Phase is 1 if the budget does not bind and 2 if it does, and Lambda the QoE
	// that another kB would buy. Both come from the closed form.
	Phase  int      `json:"phase,omitempty"`
	Lambda *float64 `json:"lambda,omitempty"`
	Fit    *Fit     `json:"fit,omitempty"`
}

// Fit is a QoE curve that was fitted to scores.
type Fit struct {
	A1       float64 `json:"a1"`
	A2       float64 `json:"a2"`
	Residual float64 `json:"residual"` // the sum of squares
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
