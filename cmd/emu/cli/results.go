package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"dashemu/experiments"
	"dashemu/experiments/result"
)

// gateFlags are those of every command that can fail a build.
type gateFlags struct {
	Tolerance share  `default:"1%" help:"How much worse than the baseline a metric may be shown to be."`
	Gate      []gate `placeholder:"METRIC[=TOLERANCE]" help:"Compare only this metric, and lost sessions, with the baseline. May be repeated."`
	Strict    bool   `help:"Pass only what the runs show to be within its tolerance or bound."`
	JUnit     string `name:"junit" placeholder:"FILE" help:"Write the checks as JUnit XML."`
}

// gates gives each chosen metric its tolerance. The last mention counts.
func (f *gateFlags) gates() map[string]float64 {
	gates := map[string]float64{}
	for _, g := range f.Gate {
		gates[g.metric] = float64(*cmp.Or(g.tolerance, &f.Tolerance))
	}
	return gates
}

func (f *gateFlags) compare(before, after *result.Summary) (*result.Comparison, error) {
	return experiments.CompareWith(before, after, experiments.CompareOptions{Tolerance: float64(f.Tolerance), Gates: f.gates(), Strict: f.Strict})
}

// gate is written as "stall_s" or "stall_s=10%".
type gate struct {
	metric    string
	tolerance *share
}

func (g gate) String() string {
	if g.tolerance == nil {
		return g.metric
	}
	return g.metric + "=" + g.tolerance.String()
}

func (g *gate) UnmarshalText(text []byte) error {
	metric, tolerance, given := strings.Cut(string(text), "=")
	g.metric = metric
	if !given {
		return nil
	}
	g.tolerance = new(share)
	return g.tolerance.UnmarshalText([]byte(tolerance))
}

// share is written as "2%" or "0.02".
type share float64

func (s share) String() string { return strconv.FormatFloat(100*float64(s), 'g', 12, 64) + "%" }

func (s *share) UnmarshalText(text []byte) error {
	number, percent := strings.CutSuffix(string(text), "%")
	v, err := strconv.ParseFloat(number, 64)
	if err != nil || !(v >= 0 && v <= 1e6) || !percent && v >= 1 {
		return fmt.Errorf("expected a share such as 2%% or 0.02, got %q", text)
	}
	*s = share(v)
	if percent {
		*s /= 100
	}
	return nil
}

type compareCommand struct {
	Before string `arg:"" help:"The baseline: a summary.json or a folder of results."`
	After  string `arg:"" help:"The result to judge."`
	gateFlags
	pageFlags
}

func (r *compareCommand) Run(c *console) error {
	before, errBefore := experiments.ReadSummary(r.Before)
	after, errAfter := experiments.ReadSummary(r.After)
	if err := errors.Join(errBefore, errAfter); err != nil {
		return err
	}
	comparison, err := r.compare(before, after)
	if err != nil {
		return err
	}
	if r.JUnit != "" {
		if err := experiments.SaveJUnit(r.JUnit, comparison); err != nil {
			return err
		}
	}
	if err := c.writer(r.Format).Comparison(comparison); err != nil {
		return err
	}
	c.warn(comparison.Warnings)
	if comparison.Passed {
		return nil
	}
	return errCheckFailed
}

type reportCommand struct {
	Dir     string   `arg:"" help:"A folder that run, search or reproduce saved with --out."`
	Figures []string `default:"svg,png,pdf" placeholder:"KIND" help:"What to export figures as: svg, png, pdf or, by default, all three."`
	Format  string   `enum:"files,table,json,csv,markdown,latex" default:"files" help:"Print the names of the files written, or the result: ${enum}."`
	Metrics []string `placeholder:"NAME" help:"The metrics in tables, or all."`
}

func (r *reportCommand) Run(c *console) error {
	w := c.writer(r.Format)
	w.Metrics = r.Metrics
	if err := w.Check(); err != nil {
		return err
	}
	files, err := experiments.Report(c.ctx, r.Dir, r.Figures...)
	if err != nil {
		return err
	}
	if r.Format != "files" {
		return w.Saved(r.Dir, files)
	}
	_, err = fmt.Fprintln(c.stdout, strings.Join(files, "\n"))
	return err
}
