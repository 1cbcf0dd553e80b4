package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// ReadJSON reads one of our JSON files into value.
func ReadJSON(path string, value any) error {
	if err := readJSON(path, value); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func readJSON(path string, value any) error {
	data, err := text.ReadFile(path, 8000*units.MB)
	if err != nil {
		return err
	}
	var head struct{ Format int }
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return fmt.Errorf("not a result of emu: %w", text.JSONError(data, err))
	case head.Format < 1:
		return errors.New(`not a result of emu: it has no "format"`)
	case head.Format > result.Format:
		return fmt.Errorf("it has format %d, and this emu reads up to %d; use a newer one", head.Format, result.Format)
	}
	if err := json.Unmarshal(data, value); err != nil {
		return text.JSONError(data, err)
	}
	return nil
}

// ReadSummary reads a summary, or the one in a folder of results.
func ReadSummary(path string) (*result.Summary, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, SummaryFile)
	}
	s := &result.Summary{}
	if err := ReadJSON(path, s); err != nil {
		return nil, err
	}
	if err := validate(s); err != nil {
		return nil, fmt.Errorf("%s: not a whole result: %w", path, err)
	}
	return s, nil
}

func validate(s *result.Summary) error {
	if len(s.Points) == 0 {
		return errors.New("it has no points")
	}
	if s.Confidence <= 0 || s.Confidence >= 1 {
		return fmt.Errorf("its confidence is %v", s.Confidence)
	}
	for i, p := range s.Points {
		err := validateMeasures(p.Measures, p.Runs)
		for _, group := range p.Groups {
			err = errors.Join(err, validateMeasures(group, p.Runs))
		}
		if len(p.Metrics) == 0 || p.Runs < 1 {
			err = errors.New("it has no metrics or no runs")
		}
		if err != nil {
			return fmt.Errorf("point %d: %w", i, err)
		}
	}
	return nil
}

func validateMeasures(m result.Measures, runs int) error {
	for name, e := range m.Metrics {
		if len(m.Samples[name]) != runs {
			return fmt.Errorf("%s has %d samples for %d runs", name, len(m.Samples[name]), runs)
		}
		if (e.Low == nil) != (e.High == nil) || (e.P5 == nil) != (e.P95 == nil) || (e.P50 == nil) != (e.P95 == nil) {
			return fmt.Errorf("%s has only part of its interval or percentiles", name)
		}
	}
	for name, d := range m.Differences {
		if (d.Low == nil) != (d.High == nil) || d.Significant && d.Low == nil {
			return fmt.Errorf("the difference in %s has only part of its interval", name)
		}
	}
	return nil
}
