package experiments

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/internal/testenv"
)

// eachStored runs a test in a copy of what each release saved, which every later one must open whole.
func eachStored(t *testing.T, test func(*testing.T)) {
	for _, folder := range []string{"format1", "format1-cdfeba8"} {
		t.Run(folder, func(t *testing.T) {
			dir := t.TempDir()
			testenv.Must(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", folder))))
			t.Chdir(dir)
			test(t)
		})
	}
}

func TestStoredExperimentsRunAndMeetTheirBaseline(t *testing.T) { eachStored(t, runAndMeetBaseline) }
func TestStoredResultsOpen(t *testing.T)                        { eachStored(t, openResult) }
func TestStoredShardsMergeIntoTheirResult(t *testing.T)         { eachStored(t, mergeShards) }

// keeps checks that JSON has all that a stored file has. It may have more keys.
func keeps(t *testing.T, got, file string) {
	t.Helper()
	var now, then any
	testenv.Must(t, json.Unmarshal([]byte(got), &now))
	testenv.Must(t, json.Unmarshal([]byte(readFile(t, file)), &then))
	covers(t, file, now, then)
}

func covers(t *testing.T, path string, now, then any) {
	t.Helper()
	switch then := then.(type) {
	case map[string]any:
		fields, _ := now.(map[string]any)
		for key, value := range then {
			covers(t, path+"."+key, fields[key], value)
		}
	case []any:
		items, _ := now.([]any)
		if len(items) != len(then) {
			t.Fatalf("%s has %d items, and had %d", path, len(items), len(then))
		}
		for i := range then {
			covers(t, fmt.Sprint(path, ".", i), items[i], then[i])
		}
	case float64:
		number, err := strconv.ParseFloat(fmt.Sprint(now), 64)
		testenv.Must(t, err)
		testenv.Near(t, path, number, then, 1e-9*(1+math.Abs(then))) // processors differ in the last digits
	default:
		if now != then {
			t.Errorf("%s is %v, and was %v", path, now, then)
		}
	}
}

func runAndMeetBaseline(t *testing.T) {
	baseline, err := ReadSummary("baseline.json")
	testenv.Must(t, err)
	keeps(t, written(t, baseline, JSON), "baseline.json")
	for _, file := range []string{"experiment.toml", "result/experiment.toml"} {
		// A model may be corrected, so this asks for the same points and metrics, not the same values.
		s := mustRun(t, mustLoad(t, file), RunOptions{Baseline: baseline})
		c := Compare(baseline, s, 0.01)
		if len(c.Mismatches) > 0 || len(c.Changes) == 0 || len(s.Checks) <= len(baseline.Checks) {
			t.Errorf("%s: %q, %+v", file, c.Mismatches, s.Checks)
		}
		warns(t, s, "whose defaults differ")
		warns(t, s, "to renew it")
	}
}

func openResult(t *testing.T) {
	s, err := ReadSummary("result")
	testenv.Must(t, err)
	keeps(t, written(t, s, JSON), "result/summary.json")
	var details output.Details
	testenv.Must(t, run.ReadJSON("result/details.json", &details))
	again, err := json.Marshal(details)
	testenv.Must(t, err)
	keeps(t, string(again), "result/details.json")
	if files, err := Report(t.Context(), "result", "svg"); err != nil || len(files) < 8 {
		t.Errorf("wrote %v: %v", files, err)
	}
	mustRun(t, mustLoad(t, "experiment.toml"), RunOptions{Out: "result"})
}

// dropCorrectedIntervals takes from the copy of a stored summary the limits that
// were too narrow: those of shares and of rare events.
func dropCorrectedIntervals(t *testing.T, file string) {
	t.Helper()
	s, err := ReadSummary(file)
	testenv.Must(t, err)
	for _, p := range s.Points {
		for _, measures := range append(slices.Collect(maps.Values(p.Groups)), p.Measures) {
			for name, e := range measures.Metrics {
				if !judge.ForMetric(name, measures.Samples[name], false).Symmetric() {
					e.Low, e.High = nil, nil
					e.Note = ""
					measures.Metrics[name] = e
				}
			}
		}
	}
	s.Warnings = nil
	writeFile(t, strings.Replace(written(t, s, JSON), `"warnings": null`, `"format": 1`, 1), file)
}

func mergeShards(t *testing.T) {
	_, err := Merge(t.Context(), []string{"shard0", "shard1"}, RunOptions{Out: "merged"})
	testenv.Must(t, err)
	dropCorrectedIntervals(t, "result/summary.json")
	for _, name := range []string{"summary.json", "details.json"} {
		keeps(t, readFile(t, "merged", name), filepath.Join("result", name))
	}
	for _, name := range []string{"runs.csv", "sessions.csv", "segments.csv"} {
		now, then := testenv.ReadCSV(t, filepath.Join("merged", name)), testenv.ReadCSV(t, filepath.Join("result", name))
		if len(now) != len(then) {
			t.Fatalf("%s has %d rows, and had %d", name, len(now), len(then))
		}
		for i := range then {
			for column, cell := range then[i] {
				covers(t, fmt.Sprint(name, ":", i+2, ":", column), now[i][column], cell)
			}
		}
	}
	mustLoad(t, "merged/experiment.toml")
}
