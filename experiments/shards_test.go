package experiments

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/internal/run"
	"dashemu/internal/testenv"
)

func runShards(t *testing.T, e *Experiment, count int, dir string, segments bool) []string {
	t.Helper()
	var dirs []string
	for i := range count {
		dirs = append(dirs, filepath.Join(dir, fmt.Sprint(i, "of", count)))
		testenv.Must(t, e.RunShard(t.Context(), i, count, RunOptions{Out: dirs[i], Workers: 1 + i%3, Segments: segments}))
	}
	return dirs
}

func TestMergedShardsAreTheBytesOfOneProcess(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		shards, runs int
		set          []string
	}{
		{1, 6, nil},
		{4, 6, nil},
		{7, 1, []string{"runs=1"}}, // more shards than runs
		{3, 0, []string{"runs=10", "precision={metrics=['startup_s'],relative=0.25,max_runs=60}"}},
	} {
		dir := study(t)
		e, whole, merged := mustLoad(t, filepath.Join(dir, "e.toml"), c.set...), filepath.Join(dir, "whole"), filepath.Join(dir, "merged")
		runs := mustRun(t, e, RunOptions{Out: whole, Segments: true}).Points[0].Runs
		if c.runs == 0 && (runs == 10 || runs == 60) {
			t.Errorf("the target took %d runs, so it does not test where a merge stops", runs)
		}
		dirs := runShards(t, e, c.shards, dir, true)
		slices.Reverse(dirs)
		testenv.Must(t, os.Remove(filepath.Join(dir, "link.csv")))
		_, err := Merge(t.Context(), dirs, RunOptions{Out: merged})
		testenv.Must(t, err)
		sameFolders(t, merged, whole)
	}
}

func TestFaultyShardsAreNamedAndRefused(t *testing.T) {
	t.Parallel()
	dir := study(t)
	file := filepath.Join(dir, "e.toml")
	e := mustLoad(t, file)
	good, other := runShards(t, e, 3, dir, false), runShards(t, mustLoad(t, file, "seed=2"), 3, filepath.Join(dir, "other"), false)
	journal := readFile(t, good[1], run.JournalName)
	lines := strings.SplitAfter(journal, "\n")
	with := func(name, journal string) []string {
		return []string{good[0], filepath.Dir(writeFile(t, journal, dir, name, run.JournalName)), good[2]}
	}
	interrupt(t, e, RunOptions{Out: filepath.Join(dir, "stopped")})
	for want, dirs := range map[string][]string{
		"shard 1/3 is missing":                      {good[0], good[2]},
		"of 3 shards, 0 and 2 are missing":          {good[1]},
		"copy: shard 1/3 is doubled":                append(slices.Clone(good), with("copy", journal)[1]),
		other[0] + ": shard 0/3 is foreign":         {other[0], good[1], good[2]},
		"0of2: shard 0/2 is foreign":                append(runShards(t, e, 2, dir, false)[:1], good...),
		"flip: shard 1/3 is damaged at line 2":      with("flip", strings.Replace(journal, `"values":[`, `"values":[1`, 1)),
		"mixed: shard 1/3 is damaged at line 10":    with("mixed", journal+strings.SplitAfter(readFile(t, other[1], run.JournalName), "\n")[1]),
		"torn: shard 1/3 is unfinished or damaged":  with("torn", journal[:len(journal)-9]),
		"short: shard 1/3 is unfinished: it has 2 ": with("short", strings.Join(lines[:3], "")),
		"head: the first line of its journal":       with("head", strings.Replace(journal, `"seed":1`, `"seed":2`, 1)),
		"empty: its journal is empty":               with("empty", ""),
		"stopped: not a shard":                      {filepath.Join(dir, "stopped")},
		"e.toml: not a folder":                      {file},
		"no shard to merge":                         nil,
	} {
		out := filepath.Join(dir, "out")
		_, err := Merge(t.Context(), dirs, RunOptions{Out: out})
		refused(t, err, want)
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%s: it saved something", want)
		}
	}
	for _, name := range []string{"flip", "mixed", "torn", "short", "empty"} {
		mended := filepath.Join(dir, name)
		testenv.Must(t, e.RunShard(t.Context(), 1, 3, RunOptions{Out: mended, Resume: true}))
		s, err := Merge(t.Context(), []string{good[0], mended, good[2]}, RunOptions{})
		testenv.Must(t, err)
		if written(t, s, JSON) != written(t, mustRun(t, e, RunOptions{}), JSON) {
			t.Errorf("%s was mended wrongly", name)
		}
	}
}
