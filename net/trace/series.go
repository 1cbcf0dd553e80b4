package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"dashemu/internal/table"
	"dashemu/internal/text"
)

var (
	// viewerHeading tells apart recordings that are never one trace.
	viewerHeading = regexp.MustCompile(`^(cmcd)?(sid|session|playback|viewer|client|user|device|phone|handset|ue|imsi|` +
		`imei)(id|uuid|name|num|number|no|index|ip|addr|)$`)
	// seriesHeading may do so, or may change along one recording, as a cell's node does.
	seriesHeading = regexp.MustCompile(`^(dev|rnti|host|node|station|iface|interface|flow|stream|run|trial|trace|test|` +
		`direction|dir|link|metric|probe|unit|sensor)(id|name|num|number|no|index|)$`)
	// privateValue matches what may be an address, a URL or a user agent, and privateHeading a token's column.
	privateValue   = regexp.MustCompile(`\d+\.\d+\.\d+\.\d|:.*:|[/?@]`)
	privateHeading = regexp.MustCompile(`(?i)token|auth|cookie|agent|secret`)
)

// A split is how a column's values would divide a table's rows into series.
type split struct {
	column   int
	latest   map[string]float64 // each value's last time
	names    []string
	last     string
	switches int  // rows whose value differs from the one before
	viewers  bool // by its heading
	ordered  bool // time rises strictly within each series
}

const mostSeries = 5000

// add notes a row, and reports whether the column may still be one of series.
func (s *split) add(cell string, at float64) bool {
	latest, seen := s.latest[cell]
	if !seen {
		cell = strings.Clone(cell)
		s.names = append(s.names, cell)
	}
	s.ordered = s.ordered && (!seen || at > latest)
	s.latest[cell] = at
	if cell != s.last && len(s.names) > 1 {
		s.switches++
	}
	s.last = cell
	return len(s.names) <= mostSeries || s.viewers
}

// checkOneSeries refuses a table in which a column, such as a device's name,
// tells apart recordings that would be read as one.
func (r *reader) checkOneSeries(original *dataTable, c clock, value int) error {
	t := original.copy()
	c.table = t
	var splits []*split
	for column := range t.Head {
		cell := t.firstCell(column)
		if column != value && column != c.column && column != c.unitColumn && rateUnit(cell) == 0 &&
			headingUnit(t.Head[column]) == 0 {
			splits = append(splits, &split{column: column, latest: map[string]float64{}, ordered: true,
				viewers: viewerHeading.MatchString(table.Fold(t.Head[column]))})
		}
	}
	timed := c.column >= 0 && !c.durations
	var rows, repeats int
	var previous float64
	restarts := false
	for len(splits) > 0 && t.Next() {
		at := float64(rows)
		if timed && table.IsMissing(t.Cell(c.column)) {
			continue
		} else if timed {
			at = c.read()
			restarts = c.order.place(at) == outOfOrder || restarts
		}
		if rows > 0 && at <= previous {
			repeats++
		}
		previous = at
		rows++
		kept := splits[:0]
		for _, s := range splits {
			// A row costs no more than its own cells, however wide the header is.
			if (s.column < t.Width() || len(splits) < 100) && s.add(t.Cell(s.column), at) {
				kept = append(kept, s)
			}
		}
		splits = kept
	}
	if t.Err() != nil {
		return nil // reading the table reports it
	}
	return r.judgeSplits(t, splits, rows, restarts || 4*repeats >= rows && !t.isGNetTrack())
}

// judgeSplits looks among the columns for one of series. overlap says that many rows share their times.
func (r *reader) judgeSplits(t *dataTable, splits []*split, rows int, overlap bool) error {
	var doubtful, certain *split
	for _, s := range splits {
		n := len(s.names)
		named := s.viewers || seriesHeading.MatchString(table.Fold(t.Head[s.column]))
		if n < 2 || n == rows && (!named || !overlap) {
			continue
		}
		alternates := s.switches >= n && 2*s.switches > rows
		worded := strings.IndexFunc(s.names[0], isLetter) >= 0
		switch {
		case s.viewers, named && (overlap || alternates):
			return t.severalSeries(s)
		case overlap && s.ordered && 2*n <= rows && (certain == nil || n < len(certain.names)):
			certain = s
		case doubtful == nil && (named || worded && alternates && rows >= 3*n):
			doubtful = s
		}
	}
	if certain != nil {
		return t.severalSeries(certain)
	}
	if doubtful != nil {
		r.warnf("all rows are read as one trace, but %v", t.severalSeries(doubtful))
	}
	return nil
}

func isLetter(c rune) bool { return c >= 'A' && c != 'e' && c != 'E' }

func (t *dataTable) severalSeries(s *split) error {
	if heading := t.Head[s.column]; privateHeading.MatchString(heading) ||
		slices.ContainsFunc(s.names, privateValue.MatchString) {
		return fmt.Errorf("the column %q tells %d series apart; choose one with where = %q", heading, len(s.names),
			heading+"=VALUE")
	}
	var shown []string
	for _, name := range s.names[:min(len(s.names), 3)] {
		shown = append(shown, fmt.Sprintf("%.40q", name))
	}
	if more := len(s.names) - len(shown); more > 0 {
		shown = append(shown, fmt.Sprint(more, " more"))
	}
	choice := t.Head[s.column] + "=" + s.names[0]
	if t.where != "" {
		choice = t.where + "," + choice
	}
	return fmt.Errorf("the column %q tells several series apart: %s; choose one with where = %q",
		t.Head[s.column], text.List(shown, "and"), choice)
}
