package result

// An Explanation says why one session went as it did. Times are on the run's clock.
type Explanation struct {
	Format int    `json:"format"`
	Name   string `json:"name"` // of the experiment
	Seed   int64  `json:"seed"`
	// Point is the label of Variant at Params.
	Point   string `json:"point"`
	Variant string `json:"variant"`
	Params  Params `json:"params"`
	Run     int    `json:"run"`
	Client  int    `json:"client"`
	// Choice says why this session was taken, if it was not asked for by its number.
	Choice string `json:"choice,omitempty"`
	Group  string `json:"group,omitempty"`
	Video  int    `json:"video"`
	// Traces names the trace that each of its links followed, by "access", "backhaul" or "uplink".
	Traces  map[string]string  `json:"traces,omitempty"`
	Arrival float64            `json:"arrival_s"`
	End     float64            `json:"end_s"`
	Ending  string             `json:"ending"` // "finished", "cut off", "failed" or "quit"
	Metrics map[string]float64 `json:"metrics"`

	Startup  Wait      `json:"startup"`
	Stalls   []Wait    `json:"stalls"`
	Requests []Request `json:"requests"`

	// Beside has the same viewer under each further variant that was asked for.
	Beside   []*Explanation `json:"beside,omitempty"`
	Warnings []string       `json:"warnings,omitempty"`
}

// A Bottleneck is the part of the path that held a viewer's media back the longest.
type Bottleneck string

// The bottlenecks, from the client outwards.
const (
	Shaper   Bottleneck = "shaper"
	Access   Bottleneck = "access" // a link or a cell
	Backhaul Bottleneck = "backhaul"
	Uplink   Bottleneck = "uplink"
	Server   Bottleneck = "server"  // a fault
	Encoder  Bottleneck = "encoder" // of a live stream
)

// Bottlenecks lists them all.
func Bottlenecks() []Bottleneck {
	return []Bottleneck{Shaper, Access, Backhaul, Uplink, Server, Encoder}
}

// A Wait is a stall, or the wait for the first frame.
type Wait struct {
	At         float64    `json:"at_s"`
	Length     float64    `json:"length_s"`
	Position   float64    `json:"position_s"` // in the video
	Bottleneck Bottleneck `json:"bottleneck"`
	// Avoidable is whether the lowest level would have come in time or, for the startup, sooner.
	Avoidable bool   `json:"avoidable"`
	Sentence  string `json:"sentence"`
}

// A Request is one that the player made, or that an edge made on its behalf.
type Request struct {
	At float64 `json:"at_s"`
	// Kind is "video", "audio", "init", "prefetch", or "file" for a manifest or the like.
	Kind    string  `json:"kind"`
	Segment int     `json:"segment"`
	Level   int     `json:"level"`
	Bitrate float64 `json:"bitrate_kbps,omitempty"` // of that level of video
	Bytes   float64 `json:"bytes"`                  // of the whole answer
	Buffer  float64 `json:"buffer_s"`               // as it was made
	// Outcome is "hit", "miss", "late-hit" or an HTTP status. It is empty if no cache has a say.
	Outcome string  `json:"outcome,omitempty"`
	Whole   bool    `json:"whole"`
	Advice  float64 `json:"advice_kbps,omitempty"` // the highest bitrate that the answer advised
	Hops    []Hop   `json:"hops"`
}

// A Hop is a request's way over one link.
type Hop struct {
	Link     Bottleneck `json:"link"`       // Access, Backhaul or Uplink
	At       float64    `json:"at_s"`       // when the request set out
	Wait     float64    `json:"wait_s"`     // for the first byte
	Transfer float64    `json:"transfer_s"` // from then to the last
	Rate     float64    `json:"rate_kbps"`  // during the transfer
	// Share is that rate over what the client could have had alone.
	Share float64 `json:"share"`
	// Others is the mean number of other clients' transfers on the link meanwhile.
	Others float64 `json:"others"`
}
