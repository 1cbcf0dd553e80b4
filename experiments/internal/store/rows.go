package store

import (
	"encoding/csv"
	"errors"
	"slices"
	"strconv"
	"time"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/render"
	"dashemu/experiments/internal/runner"
)

const (
	runsFile     = "runs.csv"
	sessionsFile = "sessions.csv"
	segmentsFile = "segments.csv"
)

// Rows writes the tables of runs, sessions and segments as runs end.
type Rows struct {
	folder                   *Folder
	experiment               *load.Experiment
	runs, sessions, segments *csv.Writer
	row                      []string
}

// NewRows starts the tables. With segments, every outcome must have its record.
func NewRows(f *Folder, e *load.Experiment, segments bool) (*Rows, error) {
	var failure error
	start := func(name string, head ...string) *csv.Writer {
		file, err := f.Create(name)
		if err != nil {
			failure = err
			return nil
		}
		w := csv.NewWriter(file)
		_ = w.Write(slices.Concat(render.PointHead(e.Axes), []string{"run"}, head)) // Close reports it
		return w
	}
	r := &Rows{folder: f, experiment: e}
	r.runs = start(runsFile, metrics.Names()...)
	r.sessions = start(sessionsFile, append([]string{"client", "group", "video", "arrival_s"}, metrics.Names()[:len(metrics.OfSessions)]...)...)
	if segments {
		r.segments = start(segmentsFile, "client", "video", "segment", "level", "bitrate_kbps", "bytes",
			"requested_s", "first_byte_s", "arrived_s", "buffer_s", "outcome")
	}
	return r, failure
}

func seconds(d time.Duration) string { return render.Value(float64(d) / 1e9) }

// Add writes a run's rows.
func (r *Rows) Add(o *runner.Outcome) error {
	p := &r.experiment.Points[o.Point]
	start := append(render.PointCells(p.Variant, p.Params, r.experiment.Axes), strconv.Itoa(o.Run))
	var failure error
	write := func(w *csv.Writer, values []float64, cells ...string) {
		r.row = append(append(r.row[:0], start...), cells...)
		for _, v := range values {
			r.row = append(r.row, render.Value(v))
		}
		if err := w.Write(r.row); err != nil {
			failure = err
		}
	}
	itoa := strconv.Itoa
	write(r.runs, o.Values)
	for _, s := range o.Sessions {
		write(r.sessions, s.Values, itoa(s.Client), render.Text(p.World.Clients.Groups[s.Group].Name), itoa(s.Video), seconds(s.Arrival))
	}
	for i := 0; r.segments != nil && i < len(o.Record.Sessions); i++ {
		s := &o.Record.Sessions[i]
		for k, d := range s.Downloads {
			write(r.segments, nil, itoa(s.Client), itoa(s.Video.ID), itoa(k), itoa(d.Level),
				render.Value(s.Video.Bitrate(d.Level).Kbps()), render.Value(d.Size.Bytes()),
				seconds(d.Requested), seconds(d.FirstByte), seconds(d.Arrived), seconds(s.Details[k].Buffer), s.Details[k].Outcome.String())
		}
	}
	return r.folder.Failed(failure)
}

// Close hands the last rows to the folder.
func (r *Rows) Close() error {
	var failure error
	for _, w := range []*csv.Writer{r.runs, r.sessions, r.segments} {
		if w != nil {
			w.Flush()
			failure = errors.Join(failure, w.Error())
		}
	}
	return r.folder.Failed(failure)
}
