package metrics

import (
	"slices"

	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
)

// MostCells is the number of cells beyond which a world has no figures for each.
const MostCells = 2000

// CellColumns names a cell's CellValues.
func CellColumns() []string {
	return []string{"cell", "site", "load", "throughput_kbps", "segments", "bitrate_kbps", "stalls", "stall_s"}
}

// CellValues lists a cell's figures.
func CellValues(c *result.Cell) []float64 {
	return []float64{float64(c.Cell), float64(c.Site), c.Load, c.Throughput, c.Segments, c.Bitrate, c.Stalls, c.Stalled}
}

// MeasureCells returns the figures of one run, or nil if it has no cells or too many.
func MeasureCells(record *world.Record) []result.Cell {
	radio := record.Spec.Radio
	if radio == nil || radio.Cells > MostCells {
		return nil
	}
	cells := make([]result.Cell, radio.Cells)
	for i := range cells {
		cells[i] = result.Cell{
			Cell: i, Site: radio.EdgeOf(i), Load: record.Radio.MeanLoad(i),
			Throughput: record.Radio.Carried(i).Over(record.End).Kbps(),
		}
	}
	for i := range record.Sessions {
		if s := &record.Sessions[i]; s.Arrival >= record.Spec.Warmup && s.Terminal != nil && !s.OnlyDownloads {
			addSession(cells, s)
		}
	}
	for i := range cells {
		cells[i].Bitrate /= max(cells[i].Segments, 1)
	}
	return cells
}

func addSession(cells []result.Cell, s *world.Session) {
	for i := range s.Downloads {
		d := &s.Downloads[i]
		c := &cells[s.Terminal.CellAt(d.Requested)]
		c.Segments++
		c.Bitrate += s.Video.Encoding(d.Index, d.Level).Bitrate.Kbps()
	}
	for _, stall := range s.Stalls() {
		c := &cells[s.Terminal.CellAt(stall.At)]
		c.Stalls++
		c.Stalled += stall.Length.Seconds()
	}
}

// A MeanOfCells gathers runs. The zero value is ready.
type MeanOfCells struct {
	sums []result.Cell // with Bitrate summed over the segments
	runs int
}

// Add adds a run's figures, which may be none.
func (m *MeanOfCells) Add(cells []result.Cell) {
	if m.sums == nil {
		m.sums = make([]result.Cell, len(cells))
	}
	if len(cells) != len(m.sums) {
		return
	}
	m.runs++
	for i, c := range cells {
		sum := &m.sums[i]
		sum.Cell, sum.Site = c.Cell, c.Site
		sum.Load += c.Load
		sum.Throughput += c.Throughput
		sum.Segments += c.Segments
		sum.Bitrate += c.Bitrate * c.Segments
		sum.Stalls += c.Stalls
		sum.Stalled += c.Stalled
	}
}

// Cells returns the means, or nil if there are no cells.
func (m *MeanOfCells) Cells() []result.Cell {
	if len(m.sums) == 0 {
		return nil
	}
	cells, runs := slices.Clone(m.sums), float64(m.runs)
	for i := range cells {
		c := &cells[i]
		c.Bitrate /= max(c.Segments, 1)
		c.Load /= runs
		c.Throughput /= runs
		c.Segments /= runs
		c.Stalls /= runs
		c.Stalled /= runs
	}
	return cells
}
