package result

// Served is what happened while an experiment was served in real time.
type Served struct {
	Sessions []ServedSession `json:"sessions"`
}

// A ServedSession is one outside player's use of the server. Times are in
// seconds from the server's first request.
type ServedSession struct {
	Name  string  `json:"name"`
	SID   string  `json:"sid,omitempty"` // CMCD's session ID
	Agent string  `json:"user_agent"`
	Start float64 `json:"start_s"`
	End   float64 `json:"end_s"` // of its last request

	Requests  int `json:"requests"`
	Cancelled int `json:"cancelled"`
	// Late counts the downloads that took over 5% and over 20 ms longer than the emulated ones.
	Late  int   `json:"late"`
	Bytes int64 `json:"bytes"`
	// ThroughputKbps is Bytes over the time for which a request was open.
	ThroughputKbps float64 `json:"throughput_kbps"`

	Playback *ServedPlayback `json:"playback"` // nil if nothing was played
}

// ServedPlayback is what the viewer saw.
type ServedPlayback struct {
	// Reported is whether emu's own page told of it. Otherwise it is an estimate: what a player
	// would have shown that played every segment which arrived, as soon as it could.
	Reported    bool    `json:"reported"`
	Segments    int     `json:"segments"`
	BitrateKbps float64 `json:"bitrate_kbps"`
	Switches    int     `json:"switches"`
	Startup     float64 `json:"startup_s"`
	Stalls      int     `json:"stalls"`
	Stalled     float64 `json:"stall_s"`
	Seeks       int     `json:"seeks,omitempty"`
	// Paused includes any time at the video's end.
	Paused float64 `json:"paused_s,omitempty"`
	// Latency is the mean distance from the live edge while playing. Only the page tells of it.
	Latency float64 `json:"latency_s,omitempty"`
}
