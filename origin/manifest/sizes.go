package manifest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"dashemu/engine"
	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// sizeColumn is a table's column for one level.
type sizeColumn struct {
	track
	place  int
	unit   origin.Size
	number float64 // of a heading that is only that: a bitrate in some unit
}

var (
	headingUnit = regexp.MustCompile(`^(.+?)[\s_(\[]+((?i:[kmg]i?b|b|bytes?|bits?))[)\]]?$`)
	numbered    = regexp.MustCompile(`^(?i)(?:level|rep|representation|q|l)[\s_-]*\d+$`)
)

// levelColumn reads a heading such as "720p", "1280x720", "750kbps", "750000"
// or "level 2", with the sizes' unit after it if that is not bytes.
func levelColumn(heading string) (c sizeColumn, ok bool) {
	c.name = heading
	if m := headingUnit.FindStringSubmatch(heading); m != nil {
		var err error
		if c.unit, err = units.ParseSize("1" + m[2]); err != nil {
			return c, false
		}
		heading = m[1]
	}
	c.Resolution, _ = units.ParseResolution(heading)
	c.Bitrate, _ = units.ParseRate(heading)
	c.number, _ = strconv.ParseFloat(heading, 64)
	isNumber := c.number > 0 && c.number < 1e12 || heading == "0"
	if !isNumber {
		c.number = 0
	}
	return c, c.Resolution.Height > 0 || c.Bitrate > 0 || isNumber || numbered.MatchString(heading)
}

var (
	indexNames    = []string{"segment", "index", "chunk", "number", "id", "n", ""}
	durationNames = []string{"durations", "durationsec", "durationseconds", "durationms"}
)

type sizeTable struct {
	*table.Table
	index, duration int     // columns, or −1
	perSecond       float64 // of the durations, or 0 if their unit is not known
	levels          []sizeColumn
}

func (t *sizeTable) readHead(m *Manifest) error {
	t.index, t.duration = -1, -1
	for i, heading := range t.Head {
		c, isLevel := levelColumn(heading)
		switch name := table.Fold(heading); {
		case slices.Contains(indexNames, name):
			t.index = i
		case slices.Contains(durationNames, name) && t.duration < 0:
			t.duration, t.perSecond = i, 1
			if strings.HasSuffix(name, "ms") {
				t.perSecond = 1000
			}
		case name == "duration" && t.duration < 0:
			t.duration = i // a row of units may follow
		case isLevel:
			c.place = i
			t.levels = append(t.levels, c)
		default:
			m.warnf("the column %q is left out; a level's heading is such as "+
				`"720p", "1280x720", "750kbps" or "level 0"`,
				heading)
		}
	}
	return checkLevels(len(t.levels))
}

func isSizeHead(head []string) bool {
	// Neither a row of numbers nor a title may pass for the header.
	known := slices.ContainsFunc(head, func(cell string) bool {
		c, level := levelColumn(cell)
		name := table.Fold(cell)
		return level && c.number == 0 && cell != "0" ||
			name != "" && slices.Contains(indexNames, name) || strings.HasPrefix(name, "duration")
	})
	return known && slices.ContainsFunc(head, func(cell string) bool { _, ok := levelColumn(cell); return ok })
}

// findSizeTable finds a header with levels. A trace's row such as "0,1.2 Mbps" looks like one, but has a rate
// below its rate.
func findSizeTable(data []byte) (*table.Table, error) {
	t, err := table.Find(table.Of(data), isSizeHead)
	if err != nil {
		return nil, err
	}
	isRate := func(cell string) bool {
		_, err := withUnit(cell, units.ParseRate)
		return err == nil
	}
	if below := t.Copy(); below.Next() && slices.ContainsFunc(below.Row(), isRate) && slices.ContainsFunc(t.Head, isRate) {
		return nil, errors.New("the table holds rates")
	}
	return t, nil
}

// readSizes reads sizes in a table under a header, or in a matrix without one.
func (r *reader) readSizes(data []byte) error {
	t, err := findSizeTable(data)
	if err == nil && !hasLabelledRows(data) {
		return r.readTable(&sizeTable{Table: t})
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return errors.New("the file is empty")
	}
	if kind := text.Identify(data); kind != "" && kind != "a list of sizes" && kind != "some other JSON" {
		return unrecognised(data)
	}
	rows, err := parseRows(data)
	if errors.Is(err, errNoRows) {
		return unrecognised(data)
	}
	if err != nil {
		return err
	}
	return r.readMatrix(rows)
}

var labelledRow = regexp.MustCompile(
	`(?i)^"?(\d+p|\d+x\d+|[\d.]+ ?[km]?bps|(level|rep|q|l)[ _-]?\d+)\b\D{1,12}\d{3,}["\s,;|]`)

// hasLabelledRows tells rows such as "720p,310000,295000" from a header.
func hasLabelledRows(data []byte) bool {
	lines, labelled := 0, 0
	for line := range bytes.Lines(data) {
		lines++
		if lines > 20 {
			break
		}
		if labelledRow.Match(line[:min(len(line), 100)]) {
			labelled++
		}
	}
	return labelled > 1
}

// readTable reads a table with a row for each segment and a column for each level.
func (r *reader) readTable(t *sizeTable) error {
	if err := t.readHead(r.Manifest); err != nil {
		return err
	}
	if t.duration < 0 && r.Options.Segment == 0 {
		return errors.New("the table has no duration_s column; add one, or give catalog.segment")
	}
	count := t.readRows(r.Options.Segment)
	if t.Err() != nil || count == 0 || len(t.levels) == 0 {
		return cmp.Or(t.Err(), errors.New("the video has no segments"))
	}
	r.notef("sizes are in bytes unless a heading says otherwise; a level without a bitrate takes its mean")
	var levels []track
	for _, c := range t.levels {
		if _, known := c.measured(); known == 0 && len(t.levels) > 1 {
			r.warnf("the column %q is left out, since it is empty", c.name)
			continue
		}
		if t.duration < 0 {
			r.shortenLast(c.segments)
		}
		if err := c.settleBitrate(); err != nil {
			return err
		}
		levels = append(levels, c.track)
	}
	if levels == nil {
		return errors.New("the table has no sizes")
	}
	return r.finish(levels)
}

// readRows gives each level its segments, and counts them. Without a column, they last the given duration.
func (t *sizeTable) readRows(duration time.Duration) (count int) {
	previous := 0.0
	for t.Next() {
		if count == 0 && t.takeUnits() {
			continue
		}
		if t.index >= 0 {
			index := t.Whole(t.index)
			if count > 0 && index != previous+1 {
				t.Failf("segment %g follows segment %g; expected every segment, in order", index, previous)
			}
			previous = index
		}
		if t.duration >= 0 {
			duration = t.readDuration()
		}
		count++
		if tooLong(count, len(t.levels)) {
			t.Failf("%v", errTooLong)
		}
		for i := range t.levels {
			c := &t.levels[i]
			c.segments = append(c.segments, segment{duration: duration, size: t.readSize(c)})
		}
	}
	return count
}

// takeUnits reads the present row as the columns' units, if it holds nothing else.
func (t *sizeTable) takeUnits() bool {
	cells := make([]string, len(t.Head))
	for i := range cells {
		cells[i] = strings.Trim(t.Cell(i), "()[]")
	}
	hasDigits := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }
	hasNoUnit := func(c sizeColumn) bool {
		_, err := units.ParseSize("1 " + cells[c.place])
		return err != nil && !table.IsMissing(cells[c.place])
	}
	allMissing := !slices.ContainsFunc(cells, func(cell string) bool { return !table.IsMissing(cell) })
	if slices.ContainsFunc(cells, hasDigits) || slices.ContainsFunc(t.levels, hasNoUnit) ||
		allMissing && t.index < 0 && t.duration < 0 { // that is a segment without sizes
		return false
	}
	for i, c := range t.levels {
		if unit, err := units.ParseSize("1 " + cells[c.place]); err == nil {
			t.levels[i].unit = unit
		}
	}
	if t.duration >= 0 {
		if unit, err := units.ParseDuration("1 " + cells[t.duration]); err == nil && unit > 0 {
			t.perSecond = 1 / unit.Seconds()
		}
	}
	return true
}

func endsInLetter(cell string) bool { return cell != "" && unicode.IsLetter(rune(cell[len(cell)-1])) }

func (t *sizeTable) readDuration() time.Duration {
	var seconds float64
	cell := t.Cell(t.duration)
	if written, err := withUnit(cell, units.ParseDuration); err == nil {
		seconds = written.Seconds()
	} else if t.perSecond == 0 {
		t.Failf("the column %q has no unit; call it duration_s or duration_ms", t.Head[t.duration])
	} else {
		seconds = t.Number(t.duration) / t.perSecond
	}
	if seconds < 0.001 || seconds > 3600 {
		t.Failf("the duration is %g s; expected 1 ms to an hour", seconds)
	}
	return engine.Seconds(max(seconds, 0))
}

// withUnit parses a cell that has a unit of its own.
func withUnit[T any](cell string, parse func(string) (T, error)) (value T, err error) {
	if !endsInLetter(cell) {
		return value, errNotANumber
	}
	return parse(cell)
}

// readSize returns 0 for a cell without a value.
func (t *sizeTable) readSize(c *sizeColumn) origin.Size {
	cell := t.Cell(c.place)
	if table.IsMissing(cell) {
		return 0
	}
	if size, err := withUnit(cell, units.ParseSize); err == nil && size > 0 {
		return size
	}
	var size float64
	if c.unit > units.Byte {
		size = t.Number(c.place)
	} else {
		size = t.Whole(c.place)
	}
	bits := math.Round(size * float64(cmp.Or(c.unit, units.Byte)))
	if c.unit == 0 && size != math.Trunc(size) {
		t.Failf(`%s is %g, which is no number of bytes; name the unit in the heading, as in "720p (MB)"`, c.name, size)
	} else if bits < 1 || bits > 1e13 {
		t.Failf("%s is %g; expected a size above zero and under a terabyte", c.name, size)
	}
	return origin.Size(bits)
}

// settleBitrate takes the heading's bitrate, in whichever unit agrees with the
// sizes, or else their mean.
func (c *sizeColumn) settleBitrate() error {
	mean, known := c.measured()
	if known == 0 {
		return fmt.Errorf("%q has no sizes", c.name)
	}
	candidates := []origin.Rate{c.Bitrate}
	if c.number > maxLevels { // a lower one only numbers the level
		candidates = []origin.Rate{origin.Rate(c.number), origin.Rate(c.number) * units.Kbps}
	} else if c.Bitrate == 0 {
		c.takeMeanBitrate()
		return nil
	}
	for _, bitrate := range candidates {
		if within(4, bitrate, mean) {
			c.Bitrate = bitrate
			return nil
		}
	}
	return fmt.Errorf("the sizes under %q come to %s kbit/s, far from that heading; check the segments' duration, "+
		`or name the sizes' unit, as in "%[1]s (bits)"`, c.name, text.Number(mean.Kbps()))
}
