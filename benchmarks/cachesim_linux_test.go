package benchmarks

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sort"
	"strconv"
	"syscall"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// BenchmarkAgainstCachesim compares the CPU time and memory of replaying one CSV log on one core.
func BenchmarkAgainstCachesim(b *testing.B) {
	cachesim := os.Getenv("EMU_CACHESIM")
	if cachesim == "" {
		b.Skip("EMU_CACHESIM does not name libCacheSim's cachesim")
	}
	cachesim, err := filepath.Abs(cachesim)
	testenv.Must(b, err)
	e, log := build(b), writeRequests(b)
	for _, policy := range [][2]string{{"lru", "lru"}, {"s3fifo", `{ name = "s3-fifo", promote = 2 }`}} {
		b.Run(policy[0], func(b *testing.B) {
			for b.Loop() {
				var theirs, ours cost
				seconds := fastest(func() float64 {
					theirs = runCachesim(b, cachesim, log, policy[0])
					return theirs.cpuSeconds
				}, func() float64 {
					ours = e.run(b, "log.toml", 1, "requests.log="+log, "edge.policy="+policy[1])
					return ours.cpuSeconds
				})
				testenv.Near(b, "the miss ratio", ours.means["miss_ratio"], theirs.means["miss_ratio"], 0.001)
				b.ReportMetric(seconds[0], "cachesim-s")
				b.ReportMetric(seconds[1], "emu-s")
				b.ReportMetric(seconds[1]/seconds[0], "time-ratio")
				b.ReportMetric(ours.megabytes, "emu-MB")
				b.ReportMetric(ours.megabytes/theirs.megabytes, "memory-ratio")
			}
		})
	}
}

// writeRequests writes three million Zipf requests for a million objects of 0.1 to 2 MB.
func writeRequests(b *testing.B) string {
	b.Helper()
	cumulative := origin.Zipf(1_000_000, 0.8)
	for i := range cumulative[1:] {
		cumulative[i+1] += cumulative[i]
	}
	path := filepath.Join(b.TempDir(), "requests.csv")
	file, err := os.Create(path)
	testenv.Must(b, err)
	out, random := bufio.NewWriter(file), engine.NewStream(1, 0)
	_, _ = out.WriteString("time,object,size\n") // Flush reports a failure
	for i := range 3_000_000 {
		rank := int64(sort.SearchFloat64s(cumulative, random.Float64()))
		_, _ = fmt.Fprintf(out, "%d,%d,%d\n", i/100, rank*2654435761%1e10, 100_000+rank*7919%1_900_000)
	}
	testenv.Must(b, out.Flush())
	testenv.Must(b, file.Close())
	return path
}

var missRatio = regexp.MustCompile(`req, miss ratio ([\d.]+)`)

// runCachesim tells the peer that ids are numbers, which is its fastest way to read them.
func runCachesim(b *testing.B, cachesim, log, policy string) cost {
	b.Helper()
	command := exec.Command(cachesim, log, "csv", policy, "75000000000", "--num-thread", "1",
		"-t", "time-col=1,obj-id-col=2,obj-size-col=3,obj-id-is-num=true,has-header=true")
	command.Dir = b.TempDir() // for the results that it saves
	out := output(b, command)
	match := missRatio.FindStringSubmatch(out)
	if match == nil {
		b.Fatal("cachesim gave no miss ratio: ", out)
	}
	ratio, err := strconv.ParseFloat(match[1], 64)
	testenv.Must(b, err)
	state := command.ProcessState
	return cost{
		cpuSeconds: (state.UserTime() + state.SystemTime()).Seconds(),
		megabytes:  float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6,
		means:      map[string]float64{"miss_ratio": ratio},
	}
}
