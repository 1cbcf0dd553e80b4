package manifest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// This file reads sizes in bytes that come without a header.

// A row is a line of numbers, perhaps after a label. A missing number is 0.
type row struct {
	line   int
	label  string
	values []float64
}

var (
	errNoRows     = errors.New("there are no rows of numbers")
	errNotANumber = errors.New("is not a number")
	groupedNumber = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+$`)
)

// splitRow returns a line's cells. Commas part them unless they all lie between thousands.
func splitRow(line string) []string {
	line = strings.Trim(line, " \t\n[],;")
	for _, delimiter := range []string{";", "\t", "|", `","`, ", "} {
		if strings.Contains(line, delimiter) {
			return strings.SplitN(line, delimiter, maxSegments+2)
		}
	}
	fields := strings.Fields(line[:min(len(line), 20*maxSegments)])
	hasOtherComma := func(field string) bool {
		return strings.Contains(field, ",") && (len(field) > 14 || !groupedNumber.MatchString(strings.Trim(field, `"`)))
	}
	if slices.ContainsFunc(fields, hasOtherComma) {
		return strings.SplitN(line, ",", maxSegments+2)
	}
	if len(fields) > 2 && numbered.MatchString(strings.TrimSuffix(fields[0]+fields[1], ":")) && len(fields[1]) < 4 {
		fields[1] = fields[0] + " " + fields[1] // a label such as "level 0"
		return fields[1:]
	}
	return fields
}

func parseByteCount(cell string) (count float64, ok bool) {
	if table.IsMissing(cell) {
		return 0, true
	}
	if strings.Contains(cell, ",") && groupedNumber.MatchString(cell) {
		cell = strings.ReplaceAll(cell, ",", "")
	}
	count, err := strconv.ParseFloat(cell, 64)
	return count, err == nil
}

// parseRows reads lines of whole numbers. It passes over blank lines, comments, and titles above the first row.
func parseRows(data []byte) ([]row, error) {
	const mostTitles = 10
	var rows []row
	var title []string // the last
	var number, titles, total int
	for raw := range bytes.Lines(data) {
		number++
		trimmed := bytes.Trim(raw, " \t\n[],;\"")
		if len(trimmed) == 0 || trimmed[0] == '#' && !table.IsMissing(string(trimmed)) {
			continue
		}
		cells := splitRow(string(raw))
		next, err := parseRow(cells)
		if errors.Is(err, errNotANumber) && rows == nil {
			title = cells
			titles++
			if titles > mostTitles {
				break
			}
			continue
		}
		if rows == nil && isOtherHeader(title, cells) {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		next.line = number
		rows = append(rows, next)
		total += len(next.values)
		if total > maxSizes+maxSegments || len(next.values) > maxSegments || len(rows) > maxSegments+maxLevels {
			return nil, errTooLong
		}
	}
	if rows == nil {
		return nil, errNoRows
	}
	return rows, nil
}

var sizeWord = regexp.MustCompile(`(?i)size|bytes|segment|chunk|level`)

var otherWord = regexp.MustCompile(`(?i)bits|bps|rate|bandwidth|time|duration|[km]i?b\b`)

// isOtherHeader reports whether the line above a row names columns that need not be sizes in bytes.
func isOtherHeader(title, cells []string) bool {
	line := strings.Join(title, " ")
	return otherWord.MatchString(line) || len(title) == len(cells) && !sizeWord.MatchString(line)
}

func parseRow(cells []string) (row, error) {
	var r row
	for i, cell := range cells {
		cell = strings.TrimFunc(cell, func(c rune) bool { return c == '"' || unicode.IsSpace(c) })
		count, ok := parseByteCount(cell)
		if !ok && i == 0 && len(cells) > 1 {
			if _, isLevel := levelColumn(strings.TrimSuffix(cell, ":")); isLevel {
				r.label = strings.TrimSuffix(cell, ":")
				continue
			}
		}
		if !ok {
			return r, fmt.Errorf("%.40q %w", cell, errNotANumber)
		}
		if count != math.Trunc(count) || count < 0 || count > 1e12 {
			return r, fmt.Errorf("%q is no number of bytes; for other units, use a table with a header", cell)
		}
		r.values = append(r.values, count)
	}
	return r, nil
}

// counts reports whether numbers count up by one from 0 or 1, as an index does.
func counts(values []float64) bool {
	for i, value := range values {
		if value != values[0]+float64(i) {
			return false
		}
	}
	return len(values) > 1 && values[0] <= 1
}

func column(rows []row, place int) []float64 {
	return mapSlice(rows, func(r row) float64 { return r.values[place] })
}

// readMatrix reads a row for each level, a row for each segment, or dashc's blocks.
func (r *reader) readMatrix(rows []row) error {
	if blocks := blocksOf(rows); blocks != nil {
		return r.finishLists(blocks)
	}
	if len(rows) > 1 && counts(rows[0].values) {
		rows = rows[1:]
	}
	for _, other := range rows {
		if len(other.values) != len(rows[0].values) {
			return fmt.Errorf("line %d has %s, and line %d has %d; expected as many in each row of a matrix of sizes",
				other.line, text.Count(len(other.values), "size"), rows[0].line, len(rows[0].values))
		}
	}
	if len(rows[0].values) > 1 && counts(column(rows, 0)) {
		for i := range rows {
			rows[i].values = rows[i].values[1:]
		}
	}
	byLevel, err := rowsAreLevels(rows)
	if err != nil {
		return err
	}
	if byLevel {
		r.notef("each row is a level")
		return r.finishLists(rows)
	}
	if err := checkLevels(len(rows[0].values)); err != nil {
		return err
	}
	r.notef("each row is a segment")
	levels := make([]row, len(rows[0].values))
	for k := range levels {
		levels[k].values = column(rows, k)
	}
	return r.finishLists(levels)
}

// blocksOf reads dashc's layout: a line with a level's number and its count of segments, and then a size a line.
func blocksOf(rows []row) []row {
	var levels []row
	for len(rows) > 0 {
		head := rows[0].values
		if len(head) != 2 || head[1] < 1 || head[1] >= float64(len(rows)) {
			return nil
		}
		block := rows[1 : 1+int(head[1])]
		if slices.ContainsFunc(block, func(r row) bool { return len(r.values) != 1 }) {
			return nil
		}
		levels = append(levels, row{values: column(block, 0)})
		rows = rows[1+len(block):]
	}
	return levels
}

// rowsAreLevels tells which way a matrix lies. Sizes rise or fall steadily from level to level, but not along a video.
func rowsAreLevels(rows []row) (bool, error) {
	height, width := len(rows), len(rows[0].values)
	if rows[0].label != "" || height == 1 || width == 1 {
		return rows[0].label != "" || height == 1, nil
	}
	var down, across float64
	for i, r := range rows {
		for k, value := range r.values {
			if i > 0 {
				down += float64(cmp.Compare(value, rows[i-1].values[k])) / float64((height-1)*width)
			}
			if k > 0 {
				across += float64(cmp.Compare(value, r.values[k-1])) / float64(height*(width-1))
			}
		}
	}
	const steady = 0.75
	downSteady, acrossSteady := math.Abs(down) >= steady, math.Abs(across) >= steady
	switch {
	case downSteady != acrossSteady && (downSteady && height <= maxLevels || acrossSteady && width <= maxLevels):
		return downSteady, nil
	case width > maxLevels || width >= 3*height || downSteady && acrossSteady && width > height:
		return true, nil
	}
	return false, errors.New("the sizes do not show whether a row is a level or a segment; " +
		`begin each level's row with a label such as "720p" or "level 0", or put such headings over the columns`)
}

// finishLists makes the video from a list of sizes for each level.
func (r *reader) finishLists(lists []row) error {
	if err := checkLevels(len(lists)); err != nil {
		return err
	}
	for _, list := range lists {
		const fewest = 20 // for a rise to be no accident
		sizes := list.values
		if len(sizes) >= fewest && slices.IsSorted(sizes) && sizes[0] < sizes[len(sizes)-1]/2 {
			return errors.New("its numbers only rise, as the times of a trace do; expected the sizes of segments")
		}
		if tooLong(len(list.values), len(lists)) {
			return errTooLong
		}
	}
	if r.Options.Segment == 0 {
		return errors.New("it is a list of sizes, which has no durations; give catalog.segment")
	}
	r.notef("sizes are in bytes; a level without a bitrate takes its mean")
	var levels []track
	for k, list := range lists {
		c, _ := levelColumn(list.label)
		c.name = cmp.Or(list.label, fmt.Sprint("level ", k))
		for _, count := range list.values {
			size := origin.Size(count) * cmp.Or(c.unit, units.Byte)
			c.segments = append(c.segments, segment{duration: r.Options.Segment, size: size})
		}
		r.shortenLast(c.segments)
		if err := c.settleBitrate(); err != nil {
			return err
		}
		levels = append(levels, c.track)
	}
	return r.finish(levels)
}

// shortenLast lets the options' length end within the last of some segments of the options' duration.
func (r *reader) shortenLast(segments []segment) {
	times, err := cut(r.Options.Length, r.Options.Segment, 1)
	if last := len(segments) - 1; err == nil && len(times) == len(segments) {
		segments[last].duration = times[last].duration
	}
}

var pensieveName = regexp.MustCompile(`^video_size_(\d{1,4})(\.txt|\.csv)?(\.gz)?$`)

// pensieveFiles lists the names of a folder's files for each level, in the order of their numbers.
func pensieveFiles(dir string) []string {
	entries, _ := os.ReadDir(dir)
	names := mapSlice(entries, os.DirEntry.Name)
	names = slices.DeleteFunc(names, func(name string) bool { return !pensieveName.MatchString(name) })
	slices.SortStableFunc(names, func(a, b string) int { return pensieveNumber(a) - pensieveNumber(b) })
	return names
}

func pensieveNumber(name string) int {
	number, _ := strconv.Atoi(pensieveName.FindStringSubmatch(name)[1])
	return number
}

// readPensieve reads a folder with a file video_size_N for each level, which has a size a line.
func readPensieve(dir string, options Options) (*Manifest, error) {
	r := newReader("pensieve", dir, options)
	names := pensieveFiles(dir)
	if len(names) == 0 {
		return nil, fmt.Errorf("the folder has no files such as video_size_0; name a manifest in it, "+
			"or several with a pattern such as %q", filepath.Base(dir)+"/*.mpd")
	}
	if err := checkLevels(len(names)); err != nil {
		return nil, err
	}
	var levels []row
	for i, name := range names {
		sizes, err := readSizeList(filepath.Join(dir, name))
		if err == nil && tooLong(len(sizes), len(names)) {
			err = errTooLong
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if i > 0 && pensieveNumber(name) > pensieveNumber(names[i-1])+1 {
			r.warnf("there is no file for the level between %s and %s", names[i-1], name)
		}
		levels = append(levels, row{label: name, values: sizes})
	}
	r.notef("the levels are the %s of its folder, from %s on", text.Count(len(names), "file"), names[0])
	if err := r.finishLists(levels); err != nil {
		return nil, err
	}
	return r.Manifest, nil
}

func readSizeList(path string) ([]float64, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	rows, err := parseRows(data)
	if err != nil {
		return nil, err
	}
	if len(rows) == 1 {
		return rows[0].values, nil
	}
	for _, r := range rows {
		if len(r.values) != 1 {
			return nil, fmt.Errorf("line %d has %d numbers; expected one size in bytes", r.line, len(r.values))
		}
	}
	return column(rows, 0), nil
}
