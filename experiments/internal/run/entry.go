package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
	"time"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// An entry is a run as it is stored. It starts with its point and run, so that
// a journal can be indexed without decoding it.
type entry struct {
	Point    int              `json:"point"`
	Run      int              `json:"run"`
	Values   result.Samples   `json:"values"`
	Groups   []result.Samples `json:"groups"`
	Sessions []session        `json:"sessions"`
	GaveUp   int              `json:"gave_up,omitempty"`
	Absent   int              `json:"absent,omitempty"`
	WarmUp   int              `json:"warm_up,omitempty"`
	Dropped  int              `json:"dropped,omitempty"`
	Notes    []string         `json:"notes,omitempty"`
	Timeline *Timeline        `json:"timeline,omitempty"`
	Cells    *Cells           `json:"cells,omitempty"`
	PerCell  []result.Cell    `json:"per_cell,omitempty"`
	Segments string           `json:"segments,omitempty"`

	Curve    Curve             `json:"curve,omitempty"`
	Requests map[string]string `json:"requests,omitempty"`
}

const entryStart = `{"point":%d,"run":%d,`

type session struct {
	Client  int            `json:"client"`
	Group   int            `json:"group"`
	Video   int            `json:"video"`
	Arrival time.Duration  `json:"arrival_ns"`
	Values  result.Samples `json:"values"`
}

func newEntry(o *Outcome) *entry {
	e := &entry{
		Point: o.Point, Run: o.Run, Values: o.Values, Sessions: make([]session, len(o.Sessions)),
		GaveUp: o.GaveUp, Absent: o.Absent, Timeline: o.Timeline, Cells: o.Cells, Segments: o.Segments,
		PerCell: o.PerCell, WarmUp: o.WarmUp, Dropped: o.Dropped,
	}
	e.Notes = o.Notes
	e.Curve, e.Requests = o.Curve, o.Requests
	for _, values := range o.Groups {
		e.Groups = append(e.Groups, values)
	}
	for i, s := range o.Sessions {
		e.Sessions[i] = session{s.Client, s.Group, s.Video, s.Arrival, s.Values}
	}
	return e
}

// outcome moves each stored value to its metric's place in this version.
func (e *entry) outcome(groups []string, places []int) (*Outcome, error) {
	fits := len(e.Values) == len(places) && len(e.Groups) == len(groups)
	arrange := func(stored []float64, width int) []float64 {
		values := slices.Repeat([]float64{math.NaN()}, width)
		for i, v := range stored {
			fits = fits && i < len(places) && places[i] < width
			if fits {
				values[places[i]] = v
			}
		}
		return values
	}
	o := &Outcome{Point: e.Point, Run: e.Run, Timeline: e.Timeline, Cells: e.Cells}
	o.Segments = CompleteSegments(e.Segments)
	o.Curve, o.Requests = e.Curve, e.Requests
	o.PerCell = e.PerCell
	o.Measures = metrics.Measures{
		Values: arrange(e.Values, len(metrics.All)), Groups: make([][]float64, len(groups)), GaveUp: e.GaveUp,
		Absent: e.Absent, WarmUp: e.WarmUp, Dropped: e.Dropped,
	}
	o.Notes = e.Notes
	for g, name := range groups {
		if fits && name != "" {
			o.Groups[g] = arrange(e.Groups[g], len(metrics.OfSessions))
		}
	}
	for _, s := range e.Sessions {
		fits = fits && s.Group >= 0 && s.Group < len(groups)
		o.Sessions = append(o.Sessions, metrics.Session{
			Client: s.Client, Group: s.Group, Video: s.Video, Arrival: s.Arrival,
			Values: arrange(s.Values, len(metrics.OfSessions)),
		})
	}
	if !fits {
		return nil, errors.New("it does not fit the experiment")
	}
	return o, nil
}

const sumWidth = len("01234567 ")

func checksum(from uint32, data []byte) uint32 {
	return crc32.Update(from, crc32.MakeTable(crc32.Castagnoli), data)
}

func seal(from uint32, value any) ([]byte, error) {
	data, err := json.Marshal(value)
	line := fmt.Appendf(make([]byte, 0, sumWidth+len(data)+1), "%08x ", checksum(from, data))
	return append(append(line, data...), '\n'), err
}

// unseal returns the JSON in a whole line and its checksum, or nil if that is wrong.
func unseal(from uint32, line []byte) ([]byte, uint32) {
	if len(line) <= sumWidth || line[sumWidth-1] != ' ' || line[len(line)-1] != '\n' {
		return nil, 0
	}
	data := line[sumWidth : len(line)-1]
	if n := len(data); n > 0 && data[n-1] == '\r' { // a copy to Windows may add it
		data = data[:n-1]
	}
	stated, err := strconv.ParseUint(string(line[:sumWidth-1]), 16, 32)
	if err != nil || uint32(stated) != checksum(from, data) {
		return nil, 0
	}
	return data, uint32(stated)
}
