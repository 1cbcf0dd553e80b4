package result

// An Inspection says how a file is understood. It has the fields of its kind.
type Inspection struct {
	Format int    `json:"format"`
	Kind   string `json:"kind"` // "trace", "snr-trace", "manifest", "request-log" or "experiment"
	// FileFormat is the kind of trace or manifest, such as "mahimahi" or "dash".
	FileFormat string   `json:"file_format,omitempty"`
	Notes      []string `json:"notes"` // the units and conventions that were assumed
	Warnings   []string `json:"warnings"`
	Duration   float64  `json:"duration_s,omitempty"`
	// Profile is a trace's rate in kbit/s or SNR in dB, or the top level's real
	// bitrate, in equal spans of time.
	Profile []float64 `json:"profile,omitempty"`

	MeanKbps float64 `json:"mean_kbps,omitempty"`
	// Outages are stretches of a second or more under 1% of the mean rate.
	Outages *Outages `json:"outages,omitempty"`

	Segments     int       `json:"segments,omitempty"`
	Segment      float64   `json:"segment_s,omitempty"` // the longest
	BitratesKbps []float64 `json:"bitrates_kbps,omitempty"`
	RealKbps     []float64 `json:"real_kbps,omitempty"` // the sizes' mean, by level
	Resolutions  []string  `json:"resolutions,omitempty"`

	Requests int     `json:"requests,omitempty"`
	Objects  int     `json:"objects,omitempty"`
	BadLines int     `json:"bad_lines,omitempty"`
	Bytes    float64 `json:"bytes,omitempty"`
	// DistinctBytes counts each object of a request log once, where Bytes counts every request.
	DistinctBytes float64 `json:"distinct_bytes,omitempty"`

	Points int `json:"points,omitempty"`
	// Runs is the total over all points, which a precision target may raise to MostRuns.
	Runs     int      `json:"runs,omitempty"`
	MostRuns int      `json:"most_runs,omitempty"`
	Inputs   []string `json:"inputs,omitempty"`
	Resolved string   `json:"resolved,omitempty"` // the file with its defaults
}

// Outages describes the gaps in a trace.
type Outages struct {
	Count   int     `json:"count"`
	Total   float64 `json:"total_s"`
	Longest float64 `json:"longest_s"`
}
