package catalog

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// ReadQuality reads a score, such as VMAF, by level and then by segment.
func ReadQuality(path string) ([][]float64, error) {
	data, err := text.ReadFile(path, 100*units.MB)
	if err != nil {
		return nil, err
	}
	return parseQuality(data)
}

var (
	segmentHeadings = []string{"segment", "segmentindex", "segmentnumber", "seg", "index", "chunk", "number", "n", ""}
	levelHeadings   = []string{"level", "bitrate", "bitratekbps", "bitratebps", "bitratembps", "representation"}
	scoreHeadings   = []string{"vmaf", "quality", "score", "psnr", "ssim", "mos"}
)

func headingAmong(head, names []string) int {
	for _, name := range names {
		if i := slices.IndexFunc(head, func(h string) bool { return table.Fold(h) == name }); i >= 0 {
			return i
		}
	}
	return -1
}

// isQualityHead tells headings from scores. Bare bitrates are far above any score.
func isQualityHead(head []string) bool {
	isScore := func(cell string) bool {
		v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		return err == nil && math.Abs(v) <= 100
	}
	return headingAmong(head[:1], segmentHeadings) == 0 && len(head) > 1 ||
		!slices.ContainsFunc(head, isScore) && !slices.ContainsFunc(head, table.IsMissing)
}

// parseQuality returns each level's scores. A table has a column for each level,
// or a row for each segment and level.
func parseQuality(data []byte) ([][]float64, error) {
	if text.Identify(data) != "" {
		return nil, text.Unrecognised(data, "table of quality", "a row for each segment and a column for each level")
	}
	t, err := table.Headless(table.Of(data))
	isFirstRow := err == nil && t.Copy().Next()
	headed, noHeader := table.Find(table.Of(data), isQualityHead)
	switch {
	case noHeader == nil && headed.Copy().Next():
		t = headed
	case !isFirstRow:
		return nil, errors.New("expected a table with a row for each segment and a column for each level")
	}
	segment := headingAmong(t.Head, segmentHeadings)
	level, score := headingAmong(t.Head, levelHeadings), headingAmong(t.Head, scoreHeadings)
	var levels [][]float64
	if level >= 0 && score >= 0 {
		levels = qualityByRow(t, segment, level, score)
	} else {
		levels = qualityByColumn(t, segment)
	}
	if t.Err() == nil && len(levels) == 0 {
		return nil, errors.New("the table has no scores")
	}
	return levels, t.Err()
}

func readScore(t *table.Table, column int) float64 {
	score := t.Number(column)
	if math.Abs(score) > 1e9 {
		t.Failf("%s is %g, which is too large for a score", t.Head[column], score)
	}
	return score
}

// checkNextSegment makes sure that a level's rows number their segments one after another.
func checkNextSegment(t *table.Table, column int, previous *float64, isFirst bool) {
	if column < 0 {
		return
	}
	number := t.Number(column)
	if !isFirst && number != *previous+1 {
		t.Failf("segment %g follows segment %g; expected every segment, in order", number, *previous)
	}
	*previous = number
}

func qualityByColumn(t *table.Table, segment int) [][]float64 {
	var columns []int
	for i, heading := range t.Head {
		name := table.Fold(heading)
		if i != segment && !strings.HasPrefix(name, "duration") && !strings.HasPrefix(name, "time") {
			columns = append(columns, i)
		}
	}
	levels := make([][]float64, len(columns))
	var previous float64
	for rows := 0; t.Next(); rows++ {
		checkNextSegment(t, segment, &previous, rows == 0)
		for level, column := range columns {
			levels[level] = append(levels[level], readScore(t, column))
		}
	}
	return slices.DeleteFunc(levels, func(scores []float64) bool { return scores == nil })
}

func qualityByRow(t *table.Table, segment, level, score int) [][]float64 {
	type series struct {
		scores   []float64
		previous float64
	}
	byLevel := map[float64]*series{}
	var names []float64
	for t.Next() {
		name := t.Number(level)
		if byLevel[name] == nil {
			byLevel[name] = &series{}
			names = append(names, name)
		}
		s := byLevel[name]
		checkNextSegment(t, segment, &s.previous, s.scores == nil)
		s.scores = append(s.scores, readScore(t, score))
	}
	slices.Sort(names)
	var levels [][]float64
	for _, name := range names {
		levels = append(levels, byLevel[name].scores)
	}
	return levels
}
