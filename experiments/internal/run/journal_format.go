package run

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// A journal is a text file. Each line is eight hex digits of CRC-32C, a space
// and a JSON object: first the Header, then runs in any order. A run's checksum
// continues from the header's, so a line from another journal does not pass.

// A Header says what a journal's runs were made from.
type Header struct {
	Format int `json:"format"`
	Source
	Shard Shard `json:"shard"`
	// Home leads from the journal's folder to that of the inputs, if there are any.
	Home string `json:"directory"`
	// Metrics names a run's values. A session's values are the first of them.
	Metrics []string `json:"metrics"`
}

// Source is what decides the bytes of a result.
type Source struct {
	Version    string            `json:"emu_version"`
	Inputs     map[string]string `json:"inputs"`
	Segments   bool              `json:"segments"`
	Experiment *load.Outline     `json:"experiment"`
}

// A Shard is a share of an experiment's runs. The zero value is all of them,
// in an experiment that is not split.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

func (s Shard) String() string {
	if s.Count == 0 {
		return "an experiment that is not split"
	}
	return fmt.Sprintf("shard %d/%d", s.Index, s.Count)
}

// owner deals out each point's runs in turn, which evens out points of unequal cost.
func (h *Header) owner(point, run int) int {
	return (point*h.Experiment.MostRuns + run) % max(h.Shard.Count, 1)
}

// Takes reports whether a run belongs in the journal.
func (h *Header) Takes(point, run int) bool {
	e := h.Experiment
	return point >= 0 && point < len(e.Points) && run >= 0 && run < e.MostRuns && h.owner(point, run) == h.Shard.Index
}

// Share is the number of runs that belong in the journal.
func (h *Header) Share() int {
	count := max(h.Shard.Count, 1)
	return (len(h.Experiment.Points)*h.Experiment.MostRuns + count - 1 - h.Shard.Index) / count
}

// Difference says how runs from this source differ from those of another, as
// the end of a sentence about them, or returns "".
func (s *Source) Difference(from *Source) string {
	switch {
	case s.Experiment.Text != from.Experiment.Text:
		return "from another experiment: " + changedLine(s.Experiment.Text, from.Experiment.Text)
	case !maps.Equal(s.Inputs, from.Inputs):
		names := slices.AppendSeq(slices.Collect(maps.Keys(s.Inputs)), maps.Keys(from.Inputs))
		names = slices.DeleteFunc(names, func(name string) bool { return s.Inputs[name] == from.Inputs[name] })
		return "from other inputs: " + slices.Min(names) + " differs"
	case s.Segments && !from.Segments:
		return "with --segments"
	case !s.Segments && from.Segments:
		return "without --segments"
	case s.Version != from.Version:
		return fmt.Sprintf("by emu %s, not %s", s.Version, from.Version)
	}
	return ""
}

// A setting is a line of TOML, with the heading that it is under.
type setting struct{ under, line string }

func settings(toml string) []setting {
	var all []setting
	under := ""
	for line := range strings.SplitSeq(toml, "\n") {
		if strings.HasPrefix(line, "[") {
			under = " under " + line
		} else if line != "" {
			all = append(all, setting{under, line})
		}
	}
	return all
}

func (s setting) sameKey(other setting) bool {
	key, _, _ := strings.Cut(s.line, "=")
	return s.under == other.under && strings.HasPrefix(other.line, key+"=")
}

func changedLine(toml, from string) string {
	ours, theirs := settings(toml), settings(from)
	only := func(in, without []setting) []setting {
		return slices.DeleteFunc(slices.Clone(in), func(s setting) bool { return slices.Contains(without, s) })
	}
	extra, lacking := only(ours, theirs), only(theirs, ours)
	for _, s := range extra {
		if i := slices.IndexFunc(lacking, s.sameKey); i >= 0 {
			return fmt.Sprintf("it has %.100s in place of %.100s%s", s.line, lacking[i].line, s.under)
		}
	}
	switch {
	case len(extra) > 0:
		return fmt.Sprintf("it has %.100s%s", extra[0].line, extra[0].under)
	case len(lacking) > 0:
		return fmt.Sprintf("it lacks %.100s%s", lacking[0].line, lacking[0].under)
	}
	return "its keys are in another order"
}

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
	Worst    *Timeline        `json:"worst,omitempty"`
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
		GaveUp: o.GaveUp, Absent: o.Absent, Timeline: o.Timeline, Worst: o.Worst, Cells: o.Cells, Segments: o.Segments,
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
	o := &Outcome{Point: e.Point, Run: e.Run, Timeline: e.Timeline, Worst: e.Worst, Cells: e.Cells}
	o.Segments = completeSegments(e.Segments)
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

// contents is an index of a journal.
type contents struct {
	Header
	seed    uint32 // the header's checksum
	places  []int  // of the header's metrics, among this version's
	runs    map[job]span
	damaged []span
	end     int64 // of the last whole line
	torn    bool  // part of a line follows
}

type span struct {
	offset       int64
	length, line int
}

var errNoHeader = errors.New("its journal is empty, or ends in its first line")

// scan checks every line of a journal.
func scan(file io.Reader) (*contents, error) {
	c, lines := &contents{runs: map[job]span{}}, bufio.NewReaderSize(file, 1<<16)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		switch {
		case errors.Is(err, io.EOF) && number == 1:
			return nil, errNoHeader
		case errors.Is(err, io.EOF):
			c.torn = len(line) > 0
			return c, nil
		case err == nil && number == 1:
			err = c.readHeader(line)
		case err == nil && len(bytes.TrimSpace(line)) > 0:
			c.index(line, span{c.end, len(line), number})
		}
		if err != nil {
			return nil, err
		}
		c.end += int64(len(line))
	}
}

func (c *contents) readHeader(line []byte) error {
	data, sum := unseal(0, line)
	var head struct{ Format int }
	if json.Unmarshal(data, &head) == nil && head.Format > result.Format {
		return fmt.Errorf("its journal has format %d, and this emu reads up to %d; use a newer one",
			head.Format, result.Format)
	}
	c.seed = sum
	if json.Unmarshal(data, &c.Header) != nil || !c.valid() {
		return errors.New("the first line of its journal is damaged, or is not emu's")
	}
	for _, name := range c.Metrics {
		c.places = append(c.places, metrics.Index(name))
		if metrics.Index(name) < 0 {
			return fmt.Errorf("its journal has the metric %q, which this emu lacks; use a newer one", name)
		}
	}
	return nil
}

func (h *Header) valid() bool {
	e := h.Experiment
	if e == nil || h.Format < 1 || h.Shard.Count > MostShards || h.Shard.Index < 0 ||
		h.Shard.Index >= max(h.Shard.Count, 1) {
		return false
	}
	points := len(e.Points)
	strays := func(c load.Check) bool {
		return slices.ContainsFunc(c.Pairs, func(p load.Pair) bool {
			return p.Point < 0 || p.Point >= points || p.Versus >= points
		})
	}
	return points > 0 && len(e.Variants) > 0 && points%len(e.Variants) == 0 && e.Runs > 0 && e.MostRuns >= e.Runs &&
		!slices.ContainsFunc(e.Checks, strays)
}

func (c *contents) index(line []byte, at span) {
	data, _ := unseal(c.seed, line)
	var j job
	_, err := fmt.Sscanf(string(data[:min(len(data), 64)]), entryStart, &j.point, &j.run)
	if err != nil || !c.Takes(j.point, j.run) {
		c.damaged = append(c.damaged, at)
	} else {
		c.runs[j] = at
	}
}

// read returns a run, or nil if the journal lacked it when it was scanned.
func (c *contents) read(file *os.File, point, run int) (*Outcome, error) {
	at, ok := c.runs[job{point, run}]
	if !ok {
		return nil, nil
	}
	line, e := make([]byte, at.length), entry{}
	_, err := file.ReadAt(line, at.offset)
	if data, _ := unseal(c.seed, line); err == nil {
		err = json.Unmarshal(data, &e)
	}
	if err == nil && (e.Point != point || e.Run != run) {
		err = errors.New("it has changed since it was checked")
	}
	var o *Outcome
	if err == nil {
		o, err = e.outcome(c.Experiment.Points[point].Groups, c.places)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", file.Name(), at.line, err)
	}
	return o, nil
}
