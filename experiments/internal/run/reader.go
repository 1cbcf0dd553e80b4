package run

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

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
