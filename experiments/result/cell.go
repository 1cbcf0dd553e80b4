package result

// A Cell holds the figures of one radio cell, as means over a point's runs. Load and
// Throughput cover whole runs, and the others the measured sessions.
type Cell struct {
	Cell int `json:"cell"`
	Site int `json:"site"` // the base station, and so the edge
	// Load is the share of its blocks in use.
	Load float64 `json:"load"`
	// Throughput is what it delivered over the run's length, in kbit/s.
	Throughput float64 `json:"throughput_kbps"`
	// Segments counts the segments of video that were requested in it and arrived.
	Segments float64 `json:"segments"`
	// Bitrate is their mean nominal bitrate in kbit/s, or 0 if there were none.
	Bitrate float64 `json:"bitrate_kbps"`
	// Stalls counts the stalls that began in it, and Stalled is their length in seconds.
	Stalls  float64 `json:"stalls"`
	Stalled float64 `json:"stall_s"`
}
