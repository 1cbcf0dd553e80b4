package run

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Rows writes the tables of runs, sessions, cells and segments as runs end. A table begins with its first row.
type Rows struct {
	folder     *Folder
	experiment *load.Outline
	segments   bool
	tables     map[string]io.Writer
	failure    error
	line       bytes.Buffer
	encoder    *csv.Writer // into line
	row        []string
}

// NewRows returns the tables of a folder.
func NewRows(f *Folder, e *load.Outline, segments bool) *Rows {
	r := &Rows{folder: f, experiment: e, segments: segments, tables: map[string]io.Writer{}}
	r.encoder = csv.NewWriter(&r.line)
	return r
}

// heads has each table's columns after those that name the run.
var heads = map[string][]string{
	runsFile:     metrics.Names(),
	sessionsFile: append([]string{"client", "group", "video", "arrival_s"}, metrics.Names()[:len(metrics.OfSessions)]...),
	cellsFile:    metrics.CellColumns(),
	SegmentsFile: strings.Split(SegmentHead, ","),
}

// write adds a line to a table, unless something has failed.
func (r *Rows) write(name string, line []byte) {
	if r.tables[name] == nil && r.failure == nil {
		if r.tables[name], r.failure = r.folder.Create(name); r.failure == nil {
			head := slices.Concat(PointHead(r.experiment.Axes), []string{"run"}, heads[name])
			r.failure = r.folder.Failed(csv.NewWriter(r.tables[name]).WriteAll([][]string{head}))
		}
	}
	if r.failure == nil {
		_, err := r.tables[name].Write(line)
		r.failure = r.folder.Failed(err)
	}
}

// encode returns a line of CSV, which is good until the next call.
func (r *Rows) encode(start []string, values []float64, cells ...string) []byte {
	r.row = append(append(r.row[:0], start...), cells...)
	for _, v := range values {
		r.row = append(r.row, text.CSVValue(v))
	}
	r.line.Reset()
	_ = r.encoder.Write(r.row) // a buffer does not fail
	r.encoder.Flush()
	return r.line.Bytes()
}

// Add writes a run's rows.
func (r *Rows) Add(o *Outcome) error {
	p := &r.experiment.Points[o.Point]
	start := append(PointCells(p.Variant, p.Params, r.experiment.Axes), strconv.Itoa(o.Run))
	r.write(runsFile, r.encode(start, o.Values))
	for _, s := range o.Sessions {
		r.write(sessionsFile, r.encode(start, s.Values,
			strconv.Itoa(s.Client), text.CSVText(p.Groups[s.Group]), strconv.Itoa(s.Video), text.CSVSeconds(s.Arrival)))
	}
	for i := range o.PerCell {
		r.write(cellsFile, r.encode(start, metrics.CellValues(&o.PerCell[i])))
	}
	if r.segments {
		line := bytes.TrimSuffix(r.encode(start, nil, ""), []byte("\n"))
		prefix := len(line)
		for cells := range strings.Lines(o.Segments) {
			line = append(line[:prefix], cells...)
			r.write(SegmentsFile, line)
		}
	}
	return r.failure
}

// PointHead heads the cells of PointCells.
func PointHead(sweep []string) []string {
	head := []string{"variant"}
	for _, key := range sweep {
		head = append(head, text.CSVText(key))
	}
	return slices.Clip(head)
}

// PointCells names a point at the start of a CSV row.
func PointCells(variant string, params result.Params, sweep []string) []string {
	cells := []string{text.CSVText(variant)}
	for _, key := range sweep {
		cells = append(cells, text.CSVText(fmt.Sprint(params[key])))
	}
	return slices.Clip(cells)
}

// ReadSessions yields one metric of each session in a folder of results, or NaN where a session lacks it.
// It reports whether the folder has such a table.
func ReadSessions(dir string, e *load.Experiment, metric string, yield func(point, run, client int, value float64)) (bool, error) {
	path := filepath.Join(dir, sessionsFile)
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer func() { _ = file.Close() }()
	points := map[string]int{}
	for i, p := range e.Points {
		points[strings.Join(PointCells(p.Variant, p.Params, e.Axes), "\x00")] = i
	}
	table := csv.NewReader(file)
	row, err := table.Read()
	labels := len(PointHead(e.Axes))
	column := slices.Index(row, metric)
	if err != nil || column < labels+2 || row[labels] != "run" {
		return false, nil // a column that would be empty is left out
	}
	table.ReuseRecord = true
	for {
		if row, err = table.Read(); errors.Is(err, io.EOF) {
			return true, nil
		} else if err != nil {
			return false, fmt.Errorf("%s: %w", path, err)
		}
		point, known := points[strings.Join(row[:labels], "\x00")]
		run, errRun := strconv.Atoi(row[labels])
		client, errClient := strconv.Atoi(row[labels+1])
		value, errValue := strconv.ParseFloat(cmp.Or(row[column], "NaN"), 64)
		if !known || errors.Join(errRun, errClient, errValue) != nil {
			line, _ := table.FieldPos(0)
			return false, fmt.Errorf("%s: line %d is no session of the folder's %s", path, line, ExperimentFile)
		}
		yield(point, run, client, value)
	}
}
