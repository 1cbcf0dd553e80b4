package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// sizeColumn is a table's column for one level.
type sizeColumn struct {
	rung
	place  int
	unit   origin.Size
	number float64 // of a heading that is only that: a bitrate in some unit
}

var (
	headingUnit = regexp.MustCompile(`^(.+?)[\s_(\[]+((?i:[kmg]i?b|b|bytes?|bits?))[)\]]?$`)
	lines       = regexp.MustCompile(`^(?i)([1-9]\d{1,3})p$`)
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
	if m := lines.FindStringSubmatch(heading); m != nil {
		height, _ := strconv.Atoi(m[1])
		c.Resolution = origin.Resolution{Width: 2 * int(math.Round(float64(height)*8/9)), Height: height}
		return c, true
	}
	c.Resolution, _ = units.ParseResolution(heading)
	c.Bitrate, _ = units.ParseRate(heading)
	c.number, _ = strconv.ParseFloat(heading, 64)
	return c, c.Resolution.Height > 0 || c.Bitrate > 0 || c.number > 0 && c.number < 1e12 || heading == "0" || numbered.MatchString(heading)
}

var indexNames = []string{"segment", "index", "chunk", "number", "id", "n", ""}

type sizeTable struct {
	*text.Table
	index, duration int // columns, or −1
	perSecond       float64
	levels          []sizeColumn
}

func (t *sizeTable) readHead(m *Manifest) error {
	t.index, t.duration = -1, -1
	for i, heading := range t.Head {
		c, isLevel := levelColumn(heading)
		switch name := text.Fold(heading); {
		case slices.Contains(indexNames, name):
			t.index = i
		case slices.Contains([]string{"durations", "durationsec", "durationseconds", "durationms"}, name) && t.duration < 0:
			if t.duration, t.perSecond = i, 1; strings.HasSuffix(name, "ms") {
				t.perSecond = 1000
			}
		case name == "duration":
			return fmt.Errorf("the column %q has no unit; call it duration_s or duration_ms", heading)
		case isLevel:
			c.place = i
			t.levels = append(t.levels, c)
		default:
			m.warnf(`the column %q is left out; a level's heading is such as "720p", "1280x720", "750kbps" or "level 0"`, heading)
		}
	}
	if err := checkLevels(len(t.levels)); err != nil {
		return err
	}
	return nil
}

func isSizeHead(head []string) bool {
	// Neither a row of numbers nor a title may pass for the header.
	known := slices.ContainsFunc(head, func(cell string) bool {
		c, level := levelColumn(cell)
		return level && c.number == 0 && cell != "0" || slices.Contains(indexNames, text.Fold(cell)) && text.Fold(cell) != "" || strings.HasPrefix(text.Fold(cell), "duration")
	})
	return known && slices.ContainsFunc(head, func(cell string) bool { _, ok := levelColumn(cell); return ok })
}

// readSizes reads a table with a row for each segment and a column for each level.
func (m *Manifest) readSizes(data []byte, options Options) error {
	table, err := text.FindTable(data, isSizeHead)
	if err != nil {
		return fmt.Errorf(`expected a manifest, or a table of sizes under a header such as "segment,duration_s,360p,720p": %w`, err)
	}
	t := &sizeTable{Table: table}
	if err := t.readHead(m); err != nil {
		return err
	}
	if t.duration < 0 && options.Segment == 0 {
		return errors.New("the table has no duration_s column; add one, or give catalog.segment")
	}
	durations := t.readRows(options.Segment)
	if t.Err() != nil || len(durations) == 0 || len(t.levels) == 0 {
		return cmp.Or(t.Err(), errors.New("the video has no segments"))
	}
	m.notef("sizes are in bytes unless a heading says otherwise; a level without a bitrate takes its mean")
	var rungs []rung
	for _, c := range t.levels {
		c.durations = durations
		if err := c.settleBitrate(); err != nil {
			return err
		}
		rungs = append(rungs, c.rung)
	}
	return m.finish(rungs)
}

func (t *sizeTable) readRows(segment time.Duration) (durations []time.Duration) {
	previous := 0.0
	for t.Next() {
		if t.index >= 0 {
			index := t.Number(t.index)
			if len(durations) > 0 && index != previous+1 {
				t.Failf("segment %g follows segment %g; expected every segment, in order", index, previous)
			}
			previous = index
		}
		if t.duration >= 0 {
			seconds := t.Number(t.duration) / t.perSecond
			if segment = engine.Seconds(max(seconds, 0)); seconds < 0.001 || seconds > 3600 {
				t.Failf("the duration is %g s; expected 1 ms to an hour", seconds)
			}
		}
		if durations = append(durations, segment); tooLong(len(durations), len(t.levels)) {
			t.Failf("%v", errTooLong)
		}
		for i := range t.levels {
			c := &t.levels[i]
			size := t.Number(c.place)
			bits := math.Round(size * float64(cmp.Or(c.unit, units.Byte)))
			if c.unit == 0 && size != math.Trunc(size) {
				t.Failf(`%s is %g, which is no number of bytes; name the unit in the heading, as in "720p (MB)"`, c.name, size)
			} else if bits < 1 || bits > 1e13 {
				t.Failf("%s is %g; expected a size above zero and under a terabyte", c.name, size)
			}
			c.sizes = append(c.sizes, origin.Size(bits))
		}
	}
	return durations
}

// settleBitrate takes the heading's bitrate, in whichever unit agrees with the
// sizes, or else their mean.
func (c *sizeColumn) settleBitrate() error {
	mean := c.mean()
	candidates := []origin.Rate{c.Bitrate}
	if c.number > maxLevels { // a lower one only numbers the level
		candidates = []origin.Rate{origin.Rate(c.number), origin.Rate(c.number) * units.Kbps}
	} else if c.Bitrate == 0 {
		candidates[0] = origin.Rate(math.Ceil(float64(mean)))
	}
	for _, c.Bitrate = range candidates {
		if c.Bitrate < 4*mean && mean < 4*c.Bitrate {
			return nil
		}
	}
	return fmt.Errorf(`the sizes under %q come to %s kbit/s, far from that heading; check the segments' duration, or name the sizes' unit, as in "%[1]s (bits)"`, c.name, text.Number(mean.Kbps()))
}
