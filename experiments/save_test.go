package experiments

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestTheSavedExperimentGivesTheSameSummary(t *testing.T) {
	t.Parallel()
	for _, name := range namesIn(embedded, experimentsFolder) {
		out := t.TempDir()
		set := []string{"runs=1", "duration=20s", "warmup=0s"}
		if name == "epoch-robust" { // its plans take time in proportion to the video
			set = append(set, "catalog.length=60s")
		}
		e := mustLoad(t, name, set...)
		first := written(t, mustRun(t, e, RunOptions{}), JSON)
		saved := e.loaded.Outline().Text
		again := mustLoad(t, writeFile(t, saved, out, "experiment.toml"))
		if written(t, mustRun(t, again, RunOptions{}), JSON) != first || again.loaded.Outline().Text != saved {
			t.Errorf("%s differs", name)
		}
	}
}

func TestSavedPathsStillLeadToTheInputs(t *testing.T) {
	root := t.TempDir()
	t.Chdir(root)
	const trace = `[{"duration_ms": 700, "bandwidth_kbps": 3000, "latency_ms": 9}, {"duration_ms": 900, "bandwidth_kbps": 500, "latency_ms": 9}]`
	writeFile(t, trace, "study/a.json")
	writeFile(t, trace, "elsewhere/b.json")
	writeFile(t, "catalog.bitrates = ['1Mbps']\naccess.offset = 'random'\nsweep.access.trace = ['a.json']", "study/e.toml")
	first := mustRun(t, mustLoad(t, "study/e.toml", "backhaul.trace=elsewhere/b.json"), RunOptions{Out: "deep/out"})
	t.Chdir("deep")
	mustRun(t, mustLoad(t, "out/experiment.toml"), RunOptions{Out: "out"})
	if readFile(t, "out/summary.json") != written(t, first, JSON) {
		t.Error("the summary differs")
	}
	if saved := readFile(t, "out/experiment.toml") + readFile(t, "out/provenance.json"); strings.Contains(saved, root) ||
		!strings.Contains(saved, `"../elsewhere/b.json": "`) || !strings.Contains(saved, `segment = "4s"`) {
		t.Errorf("want relative paths, hashes and defaults, got\n%s", saved)
	}
}

func TestOnlyAnUntouchedResultIsReplaced(t *testing.T) {
	e, out := mustParse(t, oneSegment), t.TempDir()
	options := RunOptions{Out: out, JUnit: filepath.Join(out, "junit.xml"), Segments: true}
	mustRun(t, e, options)
	_, err := Report(t.Context(), out, "svg")
	testenv.Must(t, err)
	options.Segments = false
	mustRun(t, e, options)
	for _, stale := range []string{"segments.csv", "figures"} {
		if _, err := os.Stat(filepath.Join(out, stale)); err == nil {
			t.Errorf("%s outlived its result", stale)
		}
	}
	for _, name := range []string{"notes.txt", "runs.csv", "provenance.json", "figures/mine.svg"} {
		out := t.TempDir()
		mustRun(t, e, RunOptions{Out: out})
		file := writeFile(t, "mine", out, name)
		for _, options := range []RunOptions{{Out: out}, {JUnit: file}, {Out: file}} {
			_, err := e.Run(t.Context(), options)
			if _, input := errors.AsType[*InputError](err); !input || !strings.Contains(err.Error(), filepath.Base(name)) || readFile(t, file) != "mine" {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}

const hostileNames = `
name = "<script>alert(1)</script> & co"
catalog = { bitrates = ["1Mbps"], length = "8s" }
access = { rate = "1.2Mbps", fading = "rayleigh" }
clients.group = [{ name = "@x" }]
variant = [{ name = "<script>" }, { name = "=1+1" }, { name = "a|b" }, { name = "../x" }, { name = "a/b" }, { name = "]]>\u0001\u001b[2J\n" }]
check = [{ name = "<b>", metric = "startup_s", max = 0 }]
`

func wellFormed(t *testing.T, what, text string) {
	t.Helper()
	for decoder := xml.NewDecoder(strings.NewReader(text)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return
		}
		if start, ok := token.(xml.StartElement); err != nil || ok && (start.Name.Local == "script" || start.Name.Local == "b") {
			t.Fatalf("%s: %v, %v", what, token, err)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	root := t.TempDir()
	out := filepath.Join(root, "out")
	s := mustRun(t, mustParse(t, hostileNames), RunOptions{Out: out, Segments: true, JUnit: filepath.Join(out, "junit.xml")})
	files, err := Report(t.Context(), out, "svg", "png", "pdf")
	testenv.Must(t, err)

	timelines := 0
	testenv.Must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if dir := filepath.Dir(path); !entry.IsDir() && dir != out && dir != filepath.Join(out, "figures") || strings.ContainsAny(entry.Name(), "<>|= ") {
			t.Errorf("wrote %s", path)
		}
		switch filepath.Ext(path) {
		case ".svg", ".xml":
			wellFormed(t, path, readFile(t, path))
			timelines += strings.Count(entry.Name(), "timeline")
		case ".csv":
			noFormulas(t, readFile(t, path))
		}
		return err
	}))
	if timelines != 2*6 || len(files) < 18 {
		t.Errorf("%d timelines for the typical and the worst session of 6 variants", timelines)
	}
	noFormulas(t, written(t, s, CSV))
	if page := readFile(t, out, "report.html"); strings.Count(page, "<script") != 1 || strings.Contains(page, "<b>") || !strings.Contains(page, "&lt;script&gt;") {
		t.Error("the report has markup from a name")
	}
	if markdown := written(t, s, Markdown); strings.Contains(markdown, "<") || !strings.Contains(markdown, `| a\|b |`) {
		t.Errorf("got\n%s", markdown)
	}
	if strings.Contains(written(t, s, Table), "\x1b") {
		t.Error("a name can steer the terminal")
	}
}

func noFormulas(t *testing.T, text string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	testenv.Must(t, err)
	for _, row := range rows {
		for _, cell := range row {
			if strings.HasPrefix(cell, "=") || strings.HasPrefix(cell, "@") {
				t.Fatalf("a spreadsheet would run %q", cell)
			}
		}
	}
	if !strings.Contains(text, "'=1+1") {
		t.Error("a name is lost")
	}
}

func TestDamagedResultsAreRefused(t *testing.T) {
	good := written(t, runTOML(t, oneSegment), JSON)
	for text, want := range map[string]string{
		good[:len(good)/2]: "not valid JSON",
		"{}":               `no "format"`,
		"[1]":              "not a result of emu",
		`{"format": 1}`:    "no points",
		strings.Replace(good, `"format": 1`, `"format": 2`, 1): "use a newer one",
		strings.Replace(good, `"runs": 10`, `"runs": 9`, 1):    "10 samples for 9 runs",
		strings.Replace(good, `"low"`, `"lo"`, 1):              "only part of its interval",
	} {
		if _, err := ReadSummary(writeFile(t, text, t.TempDir(), "s.json")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNoCSVColumnIsEmptyThroughout(t *testing.T) {
	out := t.TempDir()
	// Only the last variant has a cache, and so a hit_ratio.
	s := mustRun(t, mustParse(t, "runs = 2\nvariant = [{ name = 'a', edge.cache = 'none' }, { name = 'b' }]"+small), RunOptions{Out: out, Segments: true})
	files := []string{writeFile(t, written(t, s, CSV), t.TempDir(), "summary.csv")}
	for _, name := range []string{"runs.csv", "sessions.csv", "segments.csv"} {
		files = append(files, filepath.Join(out, name))
	}
	for _, file := range files {
		rows := testenv.ReadCSV(t, file)
		for name := range rows[0] {
			if !slices.ContainsFunc(rows, func(row testenv.Row) bool { return row[name] != "" }) {
				t.Errorf("%s has nothing under %s", file, name)
			}
		}
	}
	runs := testenv.ReadCSV(t, files[1])
	for name, estimate := range s.Points[1].Metrics {
		if estimate.Runs == 0 {
			testenv.Near(t, name, (runs[1].Number(name)+runs[3].Number(name))/2, estimate.Mean, 1e-6)
		}
	}
	// The hashes are those of the files as they stand, or the folder could not be replaced.
	mustRun(t, mustParse(t, oneSegment), RunOptions{Out: out})
}
