package run

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/internal/testenv"
)

func TestShardsShareOutEveryRunOnceAndEvenly(t *testing.T) {
	for _, c := range [][3]int{{1, 1, 1}, {2, 100, 2}, {6, 1, 4}, {2, 2, 4}, {3, 7, 5}, {2, 3, 9}} {
		points, runs, count := c[0], c[1], c[2]
		owners := map[job]int{}
		for i := range count {
			h := Header{Shard: Shard{i, count}, Source: Source{Experiment: &load.Outline{Points: make([]load.PointOutline, points), MostRuns: runs}}}
			taken := 0
			for point := range points {
				ofPoint := 0
				for run := range runs {
					if h.Takes(point, run) {
						owners[job{point, run}]++
						ofPoint++
					}
				}
				if taken += ofPoint; ofPoint < runs/count || ofPoint > runs/count+1 {
					t.Errorf("%v: shard %d has %d runs of point %d", c, i, ofPoint, point)
				}
			}
			if taken != h.Share() {
				t.Errorf("%v: shard %d takes %d runs, and expects %d", c, i, taken, h.Share())
			}
		}
		for j := range points * runs {
			if n := owners[job{j % points, j / points}]; n != 1 {
				t.Errorf("%v: run %d has %d owners", c, j, n)
			}
		}
	}
}

func TestValuesFollowTheirMetricsNames(t *testing.T) {
	e := entry{Values: []float64{7, 8}, Groups: nil}
	o, err := e.outcome(nil, []int{metrics.Index("stalls"), metrics.Index("hit_ratio")})
	testenv.Must(t, err)
	if o.Values[metrics.Index("stalls")] != 7 || o.Values[metrics.Index("hit_ratio")] != 8 || !math.IsNaN(o.Values[metrics.Index("startup_s")]) {
		t.Errorf("got %v", o.Values)
	}
}

func TestEveryChangedByteIsNoticed(t *testing.T) {
	data, err := os.ReadFile("../../testdata/format1/shard0/runs.journal")
	testenv.Must(t, err)
	for i := 0; i < len(data); i += 97 {
		data[i] ^= 1
		if c, err := scan(bytes.NewReader(data)); err == nil && len(c.damaged) == 0 && !c.torn {
			t.Fatalf("byte %d went unnoticed", i)
		}
		data[i] ^= 1
	}
}

func TestALockExcludesOthersUntilItIsGivenUp(t *testing.T) {
	dir := t.TempDir()
	for range 2 {
		unlock, first := lock(dir)
		if _, second := lock(dir); !first || second {
			t.Fatalf("it was locked: %v, and again: %v", first, second)
		}
		// Where locks are mandatory, one on the journal would bar its own writer.
		if _, err := os.Stat(filepath.Join(dir, JournalName)); err == nil {
			t.Error("the lock is on the journal")
		}
		unlock()
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
