package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"dashemu/experiments"
)

// pageFlags are those of commands whose output is not one table.
type pageFlags struct {
	Format string `enum:"table,json,markdown,latex" default:"table" help:"One of ${enum}."`
}

// terminalWidth returns 0 unless w is a terminal.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

func (c *console) writer(format string) experiments.Writer {
	width := terminalWidth(c.stdout)
	if width == 0 {
		width = 160 // what a CI log shows
	}
	return experiments.Writer{To: c.stdout, Format: experiments.Format(format), Width: width, Algorithms: c.own}
}

// progress is a bar with the time left, shown only on a terminal.
type progress struct {
	terminal io.Writer
	bar      *progressbar.ProgressBar
	shown    time.Time
	parts    bool // it is told of the parts of runs, so whole ones are old news
}

func (c *console) newProgress() *progress {
	if terminalWidth(c.stderr) == 0 {
		return &progress{}
	}
	return &progress{terminal: c.stderr}
}

func (p *progress) show(done, total int) {
	if !p.parts {
		p.draw(float64(done), total)
	}
}

// underway returns nil without a terminal, which spares the runs their reports.
func (p *progress) underway() func(done float64, total int) {
	if p.terminal == nil {
		return nil
	}
	return func(done float64, total int) {
		p.parts = true
		p.draw(done, total)
	}
}

func (p *progress) draw(done float64, total int) {
	const stepsInARun = 10_000
	if p.terminal == nil || time.Since(p.shown) < 100*time.Millisecond || done >= float64(total) {
		return
	}
	p.shown = time.Now()
	steps := stepsInARun * int64(total)
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(steps,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(30))
	}
	if p.bar.GetMax64() != steps {
		p.bar.ChangeMax64(steps)
	}
	p.bar.Describe(fmt.Sprintf("runs %d/%d", int(done), total))
	_ = p.bar.Set64(int64(stepsInARun * done))
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
