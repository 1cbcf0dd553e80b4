package external

// An Observation is what a rule outside emu knows at a decision.
type Observation struct {
	Session   int       `json:"session"` // the client's number
	Seed      uint64    `json:"seed"`    // 32 bits, for this session in this run
	Bitrates  []float64 `json:"bitrates_kbps"`
	Segments  int       `json:"segments"`
	MaxBuffer float64   `json:"max_buffer_s"`

	Segment   int               `json:"segment"` // to choose for
	Time      float64           `json:"time_s"`
	Buffer    float64           `json:"buffer_s"`
	Latency   float64           `json:"latency_s,omitempty"` // behind the edge of a live stream
	History   []PastDownload    `json:"history"`             // oldest first
	Coming    []ComingSegment   `json:"coming"`              // this one first
	Buffered  []BufferedSegment `json:"buffered"`
	Abandoned bool              `json:"abandoned"`        // the last download was given up
	Sought    bool              `json:"sought,omitempty"` // a seek has just emptied the buffer

	Stall     float64 `json:"stall_s"`      // in the session so far
	LastStall float64 `json:"last_stall_s"` // since the last decision
	// SNR is the mean signal from the strongest cell, if there is a radio.
	SNR *float64 `json:"snr_db,omitempty"`
	// Hit says whether the last segment began no fetch from the origin, if there is a cache and a last segment.
	Hit *bool `json:"hit,omitempty"`
}

// A PastDownload is a segment that has arrived.
type PastDownload struct {
	Level   int     `json:"level"`
	Bytes   float64 `json:"bytes"`
	Latency float64 `json:"latency_s"`
	Elapsed float64 `json:"elapsed_s"` // from the request to the last byte
}

// A ComingSegment is one that has yet to be asked for.
type ComingSegment struct {
	Duration float64   `json:"duration_s"`
	Bytes    []float64 `json:"bytes"` // by level
}

// A BufferedSegment has arrived, and has not begun to play.
type BufferedSegment struct {
	Segment int `json:"segment"`
	Level   int `json:"level"`
}
