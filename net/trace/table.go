package trace

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

var (
	rateHeading = regexp.MustCompile(`throughput|bandwidth|bitrate|goodput|capacity|deliveryrate|^(rate|tput|bw)$`)
	downHeading = regexp.MustCompile(`^(dl|down|rx)|downlink|download|dl([kmg]?b(ps|its?)|$)`)
)

func hasWord(heading string, wanted ...string) bool {
	return slices.ContainsFunc(words(heading), func(word string) bool { return slices.Contains(wanted, word) })
}

func isDownlink(heading string) bool {
	return downHeading.MatchString(table.Fold(heading)) || hasWord(heading, "dl", "down", "downstream", "rx")
}

func isUplink(heading string) bool {
	return hasWord(heading, "ul", "up", "uplink", "upload", "upstream", "tx")
}

// rateColumns lists the columns whose headings may be the rate's. Of several, the downlink's is.
func rateColumns(head []string) []int {
	named := columnsWhere(head, func(h string) bool { return rateHeading.MatchString(table.Fold(h)) })
	columns := columnsWhere(head, func(h string) bool { return markedUnit(h) > 0 })
	if columns == nil {
		columns = columnsWhere(head, func(h string) bool { return headingUnit(h) > 0 })
	}
	if !slices.ContainsFunc(columns, func(i int) bool { return !isUplink(head[i]) }) {
		columns = slices.Compact(slices.Sorted(slices.Values(append(columns, named...))))
	}
	if len(columns) == 0 {
		return columnsWhere(head, func(h string) bool {
			return slices.Contains([]string{"download", "downlink", "downloadspeed", "downloadrate"}, table.Fold(h))
		})
	}
	down := slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !isDownlink(head[i]) })
	if len(down) == 1 {
		return down
	}
	return columns
}

// columnsWithUnits lists the columns whose cells end in a unit of rate, or have one beside them.
func (t *dataTable) columnsWithUnits() (columns []int) {
	for i := range t.Head {
		if isRateCell(t.firstCell(i), t.firstCell(i+1)) {
			columns = append(columns, i)
		}
	}
	return columns
}

// A rateColumn reads a table's rates. A unit in the cell or in a column of units
// comes before that of the heading or of rate_unit.
type rateColumn struct {
	*dataTable
	column     int
	unit       units.Rate // or 0
	unitColumn int        // or −1

	lastWord  string
	lastUnit  units.Rate
	overruled int // rows whose own unit differs from unit
}

func (r *reader) newRateColumn(t *dataTable) (*rateColumn, error) {
	columns := rateColumns(t.Head)
	switch {
	case r.RateColumn != "":
		columns = []int{t.column(r.RateColumn)}
	case len(t.Head) == 1:
		columns = []int{0}
	case columns == nil:
		columns = t.columnsWithUnits()
	}
	switch {
	case columns == nil:
		return nil, errNoRate
	case columns[0] < 0:
		return nil, fmt.Errorf("rate_column is %s, but there are %s", r.RateColumn, text.Count(len(t.Head), "column"))
	case len(columns) > 1:
		return nil, fmt.Errorf("both %q and %q may be the rate; name one with rate_column", t.Head[columns[0]],
			t.Head[columns[1]])
	}
	heading := t.Head[columns[0]]
	c := &rateColumn{dataTable: t, column: columns[0], unit: headingUnit(heading), unitColumn: t.unitColumnOf(columns[0])}
	given, err := r.givenRateUnit()
	if err != nil || given > 0 && c.unit > 0 && given != c.unit {
		return nil, fmt.Errorf(`rate_unit is %q; expected a unit such as "Mbps" that agrees with the heading %q`,
			r.RateUnit, heading)
	}
	c.unit = cmp.Or(given, c.unit)
	if c.unit == 0 && t.isGNetTrack() {
		c.unit = units.Kbps
	}
	if c.unit == 0 && t.isTCPInfo(c.column) {
		c.unit = 8 // bits in a byte a second
	}
	switch _, suffix := cutUnit(t.firstCell(c.column)); {
	case c.unitColumn >= 0:
		r.notef("the rate is the column %q, in each row's unit under %q", heading, t.Head[c.unitColumn])
	case rateUnit(suffix) > 0:
		r.notef("the rate is the column %q, in each cell's unit", heading)
	case c.unit > 0:
		r.notef("the rate is the column %q, in %s", heading, unitName(c.unit))
	case t.Headless:
		return nil, fmt.Errorf("column %s has no unit; give rate_unit", heading)
	default:
		return nil, fmt.Errorf(`the column %q has no unit; add one to its heading, as in "%[1]s_mbps", `+
			`or give rate_unit`, heading)
	}
	if r.RateColumn == "" && isUplink(heading) && !isDownlink(heading) {
		r.warnf("the only rate, %q, seems to be an uplink's; rate_column confirms it", heading)
	}
	return c, nil
}

// isTCPInfo reports whether a column is the delivery rate of Linux's tcp_info, which counts bytes.
func (t *dataTable) isTCPInfo(column int) bool {
	name := table.Fold(t.Head[column])
	return name == "tcpideliveryrate" || name == "deliveryrate" && max(t.column("cwnd"), t.column("snd_cwnd"),
		t.column("min_rtt")) >= 0
}

// unitColumnOf finds the column that holds the units of a column of rates, or returns −1.
func (t *dataTable) unitColumnOf(rates int) int {
	isUnits := func(column int) bool {
		return column < len(t.Head) && rateUnit(t.firstCell(column)) > 0
	}
	if isUnits(rates + 1) {
		return rates + 1
	}
	if headingUnit(t.Head[rates]) > 0 {
		return -1
	}
	for column, heading := range t.Head {
		if isUnits(column) {
			return column
		}
		// A column that claims to hold units is not passed over for holding unknown ones.
		if name := table.Fold(heading); column == rates+1 && (name == "unit" || name == "units") {
			return column
		}
	}
	return -1
}

func (c *rateColumn) read() units.Rate {
	written, word := cutUnit(c.Cell(c.column))
	if word == "" && c.unitColumn >= 0 {
		word = c.Cell(c.unitColumn)
	}
	value, unit := c.NumberIn(c.column, written), c.unit
	if word != "" {
		if word != c.lastWord {
			c.lastWord, c.lastUnit = word, rateUnit(word)
		}
		unit = c.lastUnit
		if c.unit > 0 && unit != c.unit {
			c.overruled++
		}
	}
	switch {
	case value < 0:
		c.Failf("%s is negative", c.Head[c.column])
	case unit == 0 && word != "":
		c.Failf(`%.40q is not a unit of rate, such as "Mbit/s"`, word)
	case unit == 0 && value > 0:
		c.Failf("%s is %q, without a unit; give rate_unit for such rows", c.Head[c.column], written)
	}
	return units.Rate(value) * unit
}

// A latencyColumn reads a table's latency_ms. A row without one keeps the one before.
type latencyColumn struct {
	*dataTable
	column  int // or −1
	last    time.Duration
	missing int
}

func (c *latencyColumn) read() time.Duration {
	if c.column < 0 {
		return 0
	}
	if table.IsMissing(c.Cell(c.column)) {
		c.missing++
		return c.last
	}
	written, word := cutUnit(c.Cell(c.column))
	ms := c.NumberIn(c.column, written)
	if word != "" {
		ms *= timeUnit(word) * 1000
	}
	c.last = milliseconds(ms)
	if c.last < 0 || c.last > time.Hour || word != "" && timeUnit(word) == 0 {
		c.Failf("expected a latency from 0 to an hour")
	}
	return c.last
}

func (r *reader) readTable(t *dataTable) error {
	r.Recording.Format = "csv"
	state := -1
	if t.isGNetTrack() {
		r.Recording.Format, state = "g-nettrack", t.column("State")
	}
	if err := cmp.Or(r.checkKeys(), t.choose(r.Where)); err != nil {
		return err
	}
	rates, err := r.newRateColumn(t)
	if err != nil {
		return err
	}
	latencies := &latencyColumn{dataTable: t, column: t.column("latency_ms")}
	var rows, idle int
	read := func() net.Period {
		rows++
		if state >= 0 && strings.EqualFold(t.Cell(state), "I") {
			idle++
		}
		return net.Period{Rate: rates.read(), Latency: latencies.read()}
	}
	err = eachSpan(r, t, rates.column, read, func(p net.Period, length time.Duration) error {
		p.Duration = length
		return r.add(p)
	})
	switch {
	case latencies.column < 0:
	case latencies.missing == rows:
		r.warnf("the column %q is empty, so the trace has no latency", t.Head[latencies.column])
	case latencies.missing > 0:
		r.warnf("%d of %d rows have no %s, and keep the one before", latencies.missing, rows, t.Head[latencies.column])
		fallthrough
	default:
		r.HasLatency = true
		r.notef("the latency is the column %q", t.Head[latencies.column])
	}
	if rates.overruled > 0 {
		r.warnf("%d of %d rows name a unit other than %s, and are read in their own", rates.overruled, rows,
			unitName(rates.unit))
	}
	if idle > rows/4 {
		r.notef("%d of %d rows are idle, so this records what an application asked for, not what the link could carry",
			idle, rows)
	}
	return err
}
