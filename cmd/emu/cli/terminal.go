package cli

import (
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
}

func (c *console) newProgress() *progress {
	if terminalWidth(c.stderr) == 0 {
		return &progress{}
	}
	return &progress{terminal: c.stderr}
}

func (p *progress) show(done, total int) {
	if p.terminal == nil || time.Since(p.shown) < 100*time.Millisecond || done == total {
		return
	}
	p.shown = time.Now()
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription("runs"),
			progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(30))
	}
	if p.bar.GetMax() != total {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(done)
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
