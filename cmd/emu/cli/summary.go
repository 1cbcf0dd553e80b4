package cli

import (
	"errors"
	"path/filepath"

	"dashemu/experiments"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// summaryFlags are those of the commands that end in a summary.
type summaryFlags struct {
	Format   string   `enum:"table,json,csv,markdown,latex" default:"table" help:"One of ${enum}."`
	Metrics  []string `placeholder:"NAME" help:"The metrics in tables, or all."`
	Tails    bool     `help:"Add a table of percentiles over sessions."`
	Baseline string   `placeholder:"FILE" help:"Fail if a metric is worse than in this saved result."`
	gateFlags

	baseline *result.Summary
}

func (f *summaryFlags) writer(c *console) experiments.Writer {
	w := c.writer(f.Format)
	w.Metrics, w.Tails = f.Metrics, f.Tails
	return w
}

func (f *summaryFlags) options(c *console, bar *progress, out string) (options experiments.RunOptions, err error) {
	options = experiments.RunOptions{
		Out: out, JUnit: f.JUnit, Progress: bar.show, Underway: bar.underway(), Shown: f.Metrics,
		Tolerance: float64(f.Tolerance), Gates: f.gates(), Strict: f.Strict,
	}
	options.Note = func(sentence string) {
		bar.clear()
		c.notef("%s", text.OneLine(sentence))
	}
	if f.Baseline != "" {
		f.baseline, err = experiments.ReadSummary(f.Baseline)
		options.Baseline = f.baseline
	}
	return options, errors.Join(err, f.writer(c).Check())
}

func (f *summaryFlags) write(w experiments.Writer, summary *result.Summary) error {
	if f.baseline == nil {
		return w.Summary(summary)
	}
	comparison, err := f.compare(f.baseline, summary)
	if err != nil {
		return err
	}
	return w.Gated(summary, comparison)
}

// show prints a summary, even one that could not be saved in out.
func (f *summaryFlags) show(c *console, summary *result.Summary, out string, err error) error {
	if summary == nil {
		return err
	}
	w := f.writer(c)
	if err = errors.Join(f.write(w, summary), err); err != nil {
		return err
	}
	c.warn(summary.Warnings)
	if out != "" {
		c.notef("Saved. Open %s", filepath.Join(out, "report.html"))
	}
	if summary.Passed() {
		return nil
	}
	for _, check := range summary.Checks {
		if !check.Passed && w.Format != experiments.Table && w.Format != experiments.Markdown {
			c.notef("FAIL  %s: %s", text.OneLine(check.Text), text.OneLine(check.Detail))
		}
	}
	return errCheckFailed
}
