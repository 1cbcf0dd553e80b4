package trace

import (
	"errors"
	"math"
	"sort"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// SNR is a recording of a client's signal. It loops.
type SNR struct {
	Notes, Warnings []string

	ends   []time.Duration
	values []units.Decibels
}

// Duration is the length of one pass.
func (s *SNR) Duration() time.Duration { return s.ends[len(s.ends)-1] }

// MeanStep is how long a value lasts on average.
func (s *SNR) MeanStep() time.Duration { return s.Duration() / time.Duration(len(s.ends)) }

// At returns the SNR at a time, and the later time up to which it holds.
func (s *SNR) At(t time.Duration) (units.Decibels, time.Duration) {
	within := t % s.Duration()
	i := sort.Search(len(s.ends), func(i int) bool { return s.ends[i] > within })
	return s.values[i], engine.Later(t, s.ends[i]-within)
}

// ReadSNR reads a G-NetTrack log, or a table with the column snr_db.
func ReadSNR(path string) (*SNR, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	return parseSNR(data)
}

func snrColumn(head []string) int {
	column := -1
	for _, name := range []string{"snr_db", "sinr_db", "snr", "sinr"} {
		column = max(column, table.Column(head, name))
	}
	return column
}

func parseSNR(data []byte) (*SNR, error) {
	t, err := headedTable(data, func(head []string) bool { return snrColumn(head) >= 0 })
	if err != nil {
		return nil, text.Unrecognised(data, "SNR trace", "a table with the columns time_s and snr_db")
	}
	r, s := &reader{}, &SNR{}
	column := snrColumn(t.names)
	r.notef("the SNR is the column %q, in dB", t.Head[column])
	var end time.Duration
	err = eachSpan(r, t, column, func() units.Decibels {
		snr := t.NumberIn(column, strings.TrimSpace(strings.TrimSuffix(t.Cell(column), "dB")))
		if math.Abs(snr) > 200 {
			t.Failf("%s is %g; expected −200 to 200 dB", t.Head[column], snr)
		}
		return units.Decibels(snr)
	}, func(snr units.Decibels, length time.Duration) error {
		end += length
		if end > units.MaxDuration || length <= 0 {
			return errors.New("the trace is longer than a year")
		}
		s.ends, s.values = append(s.ends, end), append(s.values, snr)
		return nil
	})
	s.Notes, s.Warnings = r.Notes, r.Warnings
	return s, err
}
