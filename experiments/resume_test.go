package experiments

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"dashemu/client/abr"
	"dashemu/experiments/internal/run"
	"dashemu/internal/testenv"
)

// varied has every part that a saved run can: groups, cells, a trace and checks.
const varied = `
runs = 6
catalog = { bitrates = ["1Mbps", "2Mbps"], resolutions = ["640x360", "1280x720"], length = "20s", videos = 2 }
radio = { cells = 2, slot = "100ms", fading = "rayleigh" }
backhaul = { trace = "link.csv", offset = "random" }
clients = { abr = "bola", group = [{ name = "a, \"b\"", count = 2 }, { count = 1, speed = "30km/h" }] }
variant = [{ name = "none" }, { name = "cache", edge.cache = "9MB" }]
sweep.edge.proxy = ["cut-through", "store-and-forward"]
check = [{ metric = "bitrate_kbps", variant = "cache", versus = "none", min = -900, where.edge.proxy = "cut-through" }]
`

const link = "time_s,rate_kbps\n0,4000\n3,2500\n7,6000\n"

// study saves the varied experiment in a new folder, and returns the folder.
func study(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	writeFile(t, link, dir, "link.csv")
	writeFile(t, varied, dir, "e.toml")
	return dir
}

func sameFolders(t *testing.T, got, want string) {
	t.Helper()
	ours, _ := os.ReadDir(got)
	theirs, _ := os.ReadDir(want)
	if len(ours) != len(theirs) || len(ours) < 7 {
		t.Fatalf("got %v, want %v", ours, theirs)
	}
	for _, entry := range theirs {
		if readFile(t, got, entry.Name()) != readFile(t, want, entry.Name()) {
			t.Errorf("%s differs", entry.Name())
		}
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if _, input := errors.AsType[*InputError](err); !input || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// interrupt stops an experiment after a few runs, and returns its journal.
func interrupt(t *testing.T, e *Experiment, options RunOptions) string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(done, _ int) {
		if done == 5 {
			cancel()
		}
	}
	if _, err := e.Run(ctx, options); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return readFile(t, options.Out, run.JournalName)
}

// counted is a rule that counts its sessions.
type counted struct{ sessions *atomic.Int64 }

func (c counted) New(abr.Session) abr.Rule { c.sessions.Add(1); return c }
func (counted) Choose(*abr.State) int      { return 1 }

func TestResumingPlaysOnlyWhatIsMissingAndEndsInTheSameBytes(t *testing.T) {
	t.Parallel()
	dir, rule := study(t), counted{new(atomic.Int64)}
	e, err := Load(filepath.Join(dir, "e.toml"), Options{Set: []string{"clients.abr=counted"}, Algorithms: Algorithms{ABR: []abr.Entry{{Name: "counted", Defaults: rule}}}})
	testenv.Must(t, err)
	whole := filepath.Join(dir, "whole")
	mustRun(t, e, RunOptions{Out: whole, Segments: true})
	lines := strings.SplitAfter(interrupt(t, e, RunOptions{Out: filepath.Join(dir, "stopped"), Segments: true}), "\n")
	for name, c := range map[string]struct {
		journal string
		kept    int
	}{
		"stopped":     {strings.Join(lines, ""), len(lines) - 2},
		"torn":        {strings.Join(lines[:4], "") + lines[4][:99], 3},
		"damaged":     {lines[0] + strings.Replace(lines[1], "[", "[1", 1) + lines[2] + "\x00\x00\n" + lines[3], 2},
		"torn header": {lines[0][:50], 0},
		"CRLF":        {strings.ReplaceAll(strings.Join(lines[:3], ""), "\n", "\r\n"), 2},
	} {
		out := filepath.Dir(writeFile(t, c.journal, dir, name, run.JournalName))
		for _, missing := range []int{24 - c.kept, 0} {
			rule.sessions.Store(0)
			s := mustRun(t, e, RunOptions{Out: out, Segments: true, Resume: true, Workers: 3})
			if played := int(rule.sessions.Load()); played != 3*missing || written(t, s, JSON) != readFile(t, whole, run.SummaryFile) {
				t.Errorf("%s: played %d sessions for %d missing runs, or the summary differs", name, played, missing)
			}
			sameFolders(t, out, whole)
		}
	}
}

func TestRunsFromOtherInputsAreRefusedAndKept(t *testing.T) {
	t.Parallel()
	dir := study(t)
	file, stopped, whole := filepath.Join(dir, "e.toml"), filepath.Join(dir, "stopped"), filepath.Join(dir, "whole")
	journal := interrupt(t, mustLoad(t, file), RunOptions{Out: stopped})
	mustRun(t, mustLoad(t, file), RunOptions{Out: whole})
	try := func(options RunOptions, want string, set ...string) {
		t.Helper()
		_, err := mustLoad(t, file, set...).Run(t.Context(), options)
		refused(t, err, want)
	}
	try(RunOptions{Out: stopped}, "add --resume")
	try(RunOptions{Resume: true}, "add --out")
	refused(t, mustLoad(t, file).RunShard(t.Context(), 0, 2, RunOptions{Out: stopped, Resume: true}), "not of shard 0/2")
	for _, out := range []string{stopped, whole} {
		try(RunOptions{Out: out, Resume: true}, "seed = 1 in place of seed = 2", "seed=2")
		try(RunOptions{Out: out, Resume: true}, "cells = 2 in place of cells = 3 under [radio]", "radio.cells=3")
		try(RunOptions{Out: out, Resume: true, Segments: true}, "without --segments")
		writeFile(t, link+"9,100\n", dir, "link.csv")
		try(RunOptions{Out: out, Resume: true}, "link.csv differs")
		writeFile(t, link, dir, "link.csv")
	}
	if readFile(t, stopped, run.JournalName) != journal {
		t.Error("the journal has changed")
	}
}

func TestSegmentSizesFromMediaFilesCountAsInputs(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=2000\nv.m3u8\n", dir, "master.m3u8")
	writeFile(t, "#EXTM3U\n#EXTINF:4,\na.ts\n#EXT-X-ENDLIST\n", dir, "v.m3u8")
	file := writeFile(t, "catalog.manifest = 'master.m3u8'\naccess.rate = '1Mbps'", dir, "e.toml")
	options := RunOptions{Out: filepath.Join(dir, "out"), Resume: true}
	writeFile(t, strings.Repeat("x", 1000), dir, "a.ts")
	mustRun(t, mustLoad(t, file), options)
	writeFile(t, strings.Repeat("x", 900), dir, "a.ts")
	_, err := mustLoad(t, file).Run(t.Context(), options)
	refused(t, err, "master.m3u8 (segments) differs")
}

func TestAKillWhileFilesMoveIntoPlaceIsResumed(t *testing.T) {
	t.Parallel()
	dir := study(t)
	file, whole, out := filepath.Join(dir, "e.toml"), filepath.Join(dir, "whole"), filepath.Join(dir, "out")
	mustRun(t, mustLoad(t, file), RunOptions{Out: whole})
	mustRun(t, mustLoad(t, file, "seed=2"), RunOptions{Out: out, Segments: true})
	interrupt(t, mustLoad(t, file), RunOptions{Out: out})
	writeFile(t, readFile(t, whole, "provenance.json"), out, ".staging-1", "provenance.json")
	writeFile(t, readFile(t, whole, "details.json"), out, "details.json")
	mustRun(t, mustLoad(t, file), RunOptions{Out: out, Resume: true})
	sameFolders(t, out, whole)
}
