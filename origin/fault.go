package origin

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// ErrorSize is the size of the answer that carries an HTTP error.
const ErrorSize = 200 * units.Byte

// AnyLevel is the Level of a Fault that strikes every kind of request.
const AnyLevel = -1

// A Fault makes a server fail some of the requests that are sent from its Start up to its Stop.
type Fault struct {
	Start, Stop time.Duration
	// Status is the HTTP error to answer with. With 0, the server hangs, and answers only at Stop.
	Status int
	Share  float64 // of the requests, drawn for each
	Level  int     // of the only segments of video that it strikes, or AnyLevel
}

// Faults are those of one server, as one of its clients meets them.
type Faults struct {
	List    []Fault
	Catalog *Catalog
	Random  engine.Stream
}

// Apply marks a request with the first fault that strikes it, if any. f may be nil.
func (f *Faults) Apply(r *Request, now time.Duration) {
	if f == nil {
		return
	}
	isVideo := r.Body == 0 && r.Segment.Video < f.Catalog.Titles()
	for _, fault := range f.List {
		if now < fault.Start || now >= fault.Stop || fault.Level != AnyLevel && (!isVideo || r.Segment.Level != fault.Level) ||
			f.Random.Float64() >= fault.Share {
			continue
		}
		if r.Status = fault.Status; fault.Status == 0 {
			r.HeldUntil = fault.Stop
		}
		return
	}
}
