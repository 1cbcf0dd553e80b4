package experiments

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"dashemu/internal/testenv"
)

// A chromium notes what a page asks for and what it complains of.
type chromium struct {
	context.Context
	mu     sync.Mutex
	events []string
}

func openBrowser(t *testing.T) *chromium {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := &chromium{Context: ctx}
	testenv.Must(t, chromedp.Listen(ctx, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				b.events = append(b.events, "request "+filepath.Base(e.Request.URL))
			}
		case *log.EventEntryAdded:
			b.events = append(b.events, "error "+e.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown:
			b.events = append(b.events, "error from a script")
		}
	}))
	return b
}

// visit opens a file in a window of some width, and evaluates an expression.
func (b *chromium) visit(t *testing.T, file string, width int64, expression string) (value string, events []string) {
	t.Helper()
	testenv.Must(t, chromedp.Do(b, chromedp.EmulateViewport(width, 900), chromedp.Navigate("file://"+filepath.ToSlash(file))))
	value, err := chromedp.Run(b, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
	testenv.Must(t, err)
	b.mu.Lock()
	defer b.mu.Unlock()
	events, b.events = b.events, nil
	return value, events
}

func TestTheReportWorksOfflineInABrowser(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	// A page with faults shows that the listener would notice them.
	_, events := b.visit(t, writeFile(t, `<img src="absent.png"><script>console.error(1)</script>`, t.TempDir(), "bad.html"), 800, `""`)
	if seen := fmt.Sprint(events); !strings.Contains(seen, "request absent.png") || !strings.Contains(seen, "error from a script") {
		t.Fatalf("the faults went unseen: %q", events)
	}

	const survey = `[
		document.querySelector("h2").textContent,
		...[...document.querySelectorAll("figure")].filter(f => f.querySelector("svg path") && f.querySelector("svg").getBoundingClientRect().width > 250).map(f => f.id),
		document.documentElement.scrollWidth > innerWidth ? "OVERFLOW" : "fits",
	].join(" ")`
	for _, c := range []struct{ file, figures string }{
		{small + "[sweep]\nbackhaul.rate = ['4Mbps', '8Mbps']\n[[variant]]\nname = 'a'\n[[variant]]\nname = 'b'\nclients.abr = 'bola'", "hit_ratio cdf-bitrate_kbps tradeoff-bitrate_kbps timeline-a"},
		{hostileNames, "stall_s cdf-startup_s timeline-script"},
	} {
		out := t.TempDir()
		mustRun(t, mustParse(t, c.file), RunOptions{Out: out})
		for _, width := range []int64{1280, 380} {
			found, events := b.visit(t, filepath.Join(out, "report.html"), width, survey)
			for _, want := range strings.Fields("Findings fits " + c.figures) {
				if !strings.Contains(" "+found+" ", " "+want+" ") {
					t.Errorf("at %d pixels: no %s in %s", width, want, found)
				}
			}
			if fmt.Sprint(events) != "[request report.html]" {
				t.Errorf("at %d pixels: %q", width, events)
			}
		}
	}
}

// twoWinners has a level that is better on the fast links, and stalls on the slow one.
const twoWinners = `runs = 4
show = ["bitrate_kbps", "mos", "stall_s"]
rank = ["mos"]
catalog = { bitrates = ["400kbps", "2Mbps"], length = "40s", vbr = 0.1 }
clients.count = 3
variant = [{ name = "low", clients.abr = { name = "fixed", level = 0 } }, { name = "high", clients.abr = { name = "fixed", level = 1 }, clients.abandon = false }]
sweep."access.rate" = ["1Mbps", "6Mbps", "9Mbps"]
check = [{ metric = "stall_s", variant = "low", max = 1 }]
`

func TestTheReportOpensWithTheAnswer(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	s := mustRun(t, mustParse(t, twoWinners), RunOptions{Out: out})
	page := readFile(t, out, "report.html")
	opening, _, _ := strings.Cut(page, "<svg")
	gain := 100 * (s.Points[0].Metrics["mos"].Mean/s.Points[1].Metrics["mos"].Mean - 1)
	for _, want := range []string{
		fmt.Sprintf("low is better than high in mos, by %.0f%% at access.rate = 1Mbps.", gain), "% at access.rate = 6Mbps or 9Mbps.",
		"Bitrate: 400% (1600\u00a0kbit/s) higher at access.rate = 1Mbps, 6Mbps or 9Mbps", "stall_s in low at access.rate = 1Mbps is at most 1",
		"high: the access 100%",
	} {
		if !strings.Contains(opening, want) {
			t.Errorf("no %q in\n%s", want, opening)
		}
	}
	worst, err := Explain(t.Context(), out, ExplainOptions{})
	testenv.Must(t, err)
	for _, want := range []string{
		fmt.Sprintf("emu explain . --run %d --client %d --variant high --set access.rate=1Mbps", worst.Run, worst.Client),
		fmt.Sprintf("The worst session of high, which stalled for %.1f\u00a0s", worst.Metrics["stall_s"]), "Access rate (Mbit/s)",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the report has no %q", want)
		}
	}
}

func TestTheMapHasEachCellsBusyLoadAndStalls(t *testing.T) {
	t.Parallel()
	// The cell is full until the crowd leaves after a minute, and the run goes on for as long again.
	out := t.TempDir()
	s := mustRun(t, mustParse(t, `runs = 1
catalog = { bitrates = ["2Mbps"], length = "2m" }
radio.blocks = 25
clients.snr = "5dB"
clients.group = [{ count = 8, stay = "1m", arrival = "0s" }, { count = 1, arrival = "0s" }]`), RunOptions{Out: out})
	cell, page := s.Points[0].Cells[0], readFile(t, out, "report.html")
	if want := fmt.Sprintf(">%.0f stalls<", cell.Stalls); cell.Load > 0.8 || !strings.Contains(page, ">cell 0: 100%<") || !strings.Contains(page, want) {
		t.Errorf("with a mean load of %v, the map lacks a full cell or %s", cell.Load, want)
	}
}

func TestRebuildingTheReportChangesNothing(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	mustRun(t, mustParse(t, small+"[sweep]\nclients.count = [1, 2]"), RunOptions{Out: out})
	before := readFile(t, out, "report.html")
	_, err := Report(t.Context(), out, "svg", "png", "pdf")
	testenv.Must(t, err)
	if readFile(t, out, "report.html") != before {
		t.Error("the report differs")
	}
	for file, want := range map[string]string{"stall_s.svg": "Stall time (s)", "stall_s.png": "\x89PNG", "stall_s.pdf": "%PDF"} {
		if !strings.Contains(readFile(t, out, "figures", file), want) {
			t.Errorf("%s has no %q", file, want)
		}
	}
}

// expectTheSameReportAgain rebuilds a folder's report, and writes its result in each format that any result has.
func expectTheSameReportAgain(t *testing.T, dir string, figures int) {
	t.Helper()
	before := readFile(t, dir, "report.html")
	files, err := Report(t.Context(), dir, "svg")
	testenv.Must(t, err)
	if readFile(t, dir, "report.html") != before || len(files) != 1+figures {
		t.Errorf("the report differs, or these are not it and %d figures: %q", figures, files)
	}
	for format, want := range map[Format]string{Markdown: "## ", LaTeX: `\toprule`, JSON: `"files": [`} {
		var out strings.Builder
		if err := (Writer{To: &out, Format: format}).Saved(dir, files); err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("as %s: %v, %s", format, err, &out)
		}
	}
}
