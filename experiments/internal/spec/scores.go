package spec

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// A score is a row of a table of opinion scores.
type score struct {
	bitrate units.Rate
	mos     float64
	height  int // 0 if the table has no viewports
}

func (in *Inputs) scores(p Path) []score {
	if !p.scope.Given() {
		return nil
	}
	rows, _ := read(in, p, "scores", Locate(in.Dir, in.written(p)), readScores)
	return rows
}

func readScores(path string) ([]score, error) {
	data, err := text.ReadFile(path, 100*units.MB)
	if err != nil {
		return nil, err
	}
	return parseScores(data)
}

func parseScores(data []byte) ([]score, error) {
	var rate, unit, mos int
	t, err := table.Find(table.Of(data), func(head []string) bool {
		rate, unit = table.FirstColumn(head, "bitrate_bps", "bitrate_kbps", "bitrate_mbps", "rate_bps", "rate_kbps",
			"rate_mbps")
		mos, _ = table.FirstColumn(head, "mos", "score")
		return rate >= 0 && mos >= 0
	})
	if err != nil {
		return nil, fmt.Errorf("expected a table with the columns bitrate_kbps and mos: %w", err)
	}
	viewport, _ := table.FirstColumn(t.Head, "viewport", "height", "resolution")
	var rows []score
	for t.Next() {
		scale := []units.Rate{1, units.Kbps, units.Mbps}[unit%3]
		row := score{bitrate: units.Rate(t.Number(rate)) * scale, mos: t.Number(mos)}
		if row.bitrate <= 0 || row.bitrate > 1e12 || row.mos < 0 || row.mos > 100 {
			t.Failf("expected a bitrate above zero and a score from 0 to 100")
		}
		if viewport >= 0 {
			cell := strings.ToLower(t.Cell(viewport))
			row.height, _ = strconv.Atoi(strings.TrimSuffix(cell[strings.Index(cell, "x")+1:], "p"))
			if row.height <= 0 {
				t.Failf(`%s is %q; expected a size such as "1280x720" or "720p"`, t.Head[viewport], cell)
			}
		}
		rows = append(rows, row)
	}
	if t.Err() == nil && len(rows) == 0 {
		return nil, errors.New("the table has no rows")
	}
	slices.SortStableFunc(rows, func(a, b score) int { return a.height - b.height })
	return rows, t.Err()
}
