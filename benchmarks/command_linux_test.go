package benchmarks

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

// emu is the path of the built command.
type emu string

func build(b *testing.B) emu {
	b.Helper()
	path := filepath.Join(b.TempDir(), "emu")
	output(b, exec.Command("go", "build", "-o", path, "dashemu/cmd/emu"))
	return emu(path)
}

func output(b *testing.B, command *exec.Cmd) string {
	b.Helper()
	var stderr strings.Builder
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		b.Fatalf("%v: %v\n%s", command, err, &stderr)
	}
	return string(out)
}

// cost is what one whole command took, from its start to its exit.
type cost struct {
	seconds, cpuSeconds, megabytes float64
	means                          map[string]float64 // by metric
}

// run runs an experiment in testdata with so many workers, on as many cores.
func (e emu) run(b *testing.B, file string, workers int, set ...string) cost {
	b.Helper()
	command := exec.Command(string(e), "run", filepath.Join("testdata", file), "--format=csv")
	for _, setting := range set {
		command.Args = append(command.Args, "--set", setting)
	}
	command.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", workers))
	start := time.Now()
	out := output(b, command)
	state := command.ProcessState
	c := cost{
		seconds:    time.Since(start).Seconds(),
		cpuSeconds: (state.UserTime() + state.SystemTime()).Seconds(),
		megabytes:  float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6,
	}
	rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	testenv.Must(b, err)
	c.means = map[string]float64{}
	for _, row := range rows[1:] {
		c.means[row[slices.Index(rows[0], "metric")]], err = strconv.ParseFloat(row[slices.Index(rows[0], "mean")], 64)
		testenv.Must(b, err)
	}
	return c
}

// fastest times each piece of work in turn, five times over, and keeps its best.
// A shared machine slows by a third for seconds at a time, and never speeds up.
func fastest(work ...func() float64) []float64 {
	best := slices.Repeat([]float64{math.Inf(1)}, len(work))
	for range 5 {
		for i, seconds := range work {
			best[i] = min(best[i], seconds())
		}
	}
	return best
}
