package experiments

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
)

// addRequests keeps a run's miss-ratio curve, and writes the requests that reached its edges.
func (s *saver) addRequests(o *run.Outcome) error {
	if o.Curve != nil {
		s.details.Curves = append(s.details.Curves, output.PointCurve{Point: o.Point, Curve: o.Curve})
	}
	for _, edge := range slices.Sorted(maps.Keys(o.Requests)) {
		name := fmt.Sprintf("%s/point-%d-%s.csv", run.RequestsFolder, o.Point, edge)
		err := s.folder.Write(name, func(w io.Writer) error {
			_, err := io.WriteString(w, o.Requests[edge])
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
