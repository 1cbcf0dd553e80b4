package experiments

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // many small worlds would keep the collector busy
	m.Run()
}

// small is a world that is random in several ways, and quick to run.
const small = `
[catalog]
bitrates = ["1Mbps", "2.5Mbps", "5Mbps"]
length = "40s"
videos = 3
[access]
rate = "5Mbps"
fading = "rayleigh"
[backhaul]
rate = "9Mbps"
[edge]
cache = "20MB"
[clients]
count = 4
arrival = { uniform = ["0s", "20s"] }
`

func mustParse(t testing.TB, toml string, set ...string) *Experiment {
	t.Helper()
	e, err := Parse("test.toml", toml, Options{Set: set})
	testenv.Must(t, err)
	return e
}

func mustLoad(t testing.TB, fileOrName string, set ...string) *Experiment {
	t.Helper()
	e, err := Load(fileOrName, Options{Set: set})
	testenv.Must(t, err)
	return e
}

func mustRun(t testing.TB, e *Experiment, options RunOptions) *result.Summary {
	t.Helper()
	s, err := e.Run(t.Context(), options)
	testenv.Must(t, err)
	return s
}

func runTOML(t testing.TB, toml string, set ...string) *result.Summary {
	t.Helper()
	return mustRun(t, mustParse(t, toml, set...), RunOptions{})
}

// ideal returns the overrides under which closed forms hold: fluid links without latency, cold caches, and
// players who arrive at once, fetch no manifest and never abandon. They leave alone what the experiment says, and precede set.
func ideal(t testing.TB, toml string, set ...string) []string {
	t.Helper()
	root, _ := config.Parse("test.toml", []byte(toml))
	w := mustParse(t, toml, set...).loaded.Points[0].World
	var overrides []string
	add := func(applies bool, table string, keys ...string) {
		node := root
		for name := range strings.SplitSeq(table, ".") {
			node = node.Get(name)
		}
		for _, key := range keys {
			if name, _, _ := strings.Cut(key, "="); applies && node.Get(name) == nil {
				overrides = append(overrides, table+"."+key)
			}
		}
	}
	link := []string{"transport=fluid", "latency=0s"}
	add(w.Access != nil, "access", link...)
	add(w.Radio != nil, "radio", link...)
	add(w.Backhaul != nil, "backhaul", link...)
	add(w.Uplink() != nil, "parent.uplink", link...)
	add(w.Requests == nil, "clients", "abr=dynamic", "abandon=false", "arrival=0s")
	add(true, "edge", "start=cold")
	return append(overrides, set...)
}

func parseIdeal(t testing.TB, toml string, set ...string) *Experiment {
	t.Helper()
	return mustParse(t, toml, ideal(t, toml, set...)...)
}

func runIdeal(t testing.TB, toml string, set ...string) *result.Summary {
	t.Helper()
	return runTOML(t, toml, ideal(t, toml, set...)...)
}

func written(t testing.TB, s *result.Summary, format Format) string {
	t.Helper()
	var out bytes.Buffer
	testenv.Must(t, Writer{To: &out, Format: format}.Summary(s))
	return out.String()
}

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	testenv.Must(t, err)
	return string(data)
}

func writeFile(t testing.TB, content string, path ...string) string {
	t.Helper()
	file := filepath.Join(path...)
	testenv.Must(t, os.MkdirAll(filepath.Dir(file), 0o755))
	testenv.Must(t, os.WriteFile(file, []byte(content), 0o600))
	return file
}

func column(t testing.TB, file, name string) []float64 {
	t.Helper()
	var values []float64
	for _, row := range testenv.ReadCSV(t, file) {
		v, err := strconv.ParseFloat(row[name], 64)
		testenv.Must(t, err)
		values = append(values, v)
	}
	return values
}

// findings is a summary's JSON without its experiment's keys, so that two experiments can be held to one result.
func findings(t testing.TB, s *result.Summary) string {
	t.Helper()
	s = new(*s)
	s.Keys = nil
	return written(t, s, JSON)
}
