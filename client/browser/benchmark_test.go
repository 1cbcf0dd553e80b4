//go:build unix

package browser

import (
	"runtime"
	"syscall"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// cpuTime includes the garbage collector's, on any core.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	testenv.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// wandering is a rate that makes players switch, abandon and now and then stall.
func wandering(now time.Duration) origin.Rate {
	rates := []origin.Rate{4, 2, 6, 1, 0.5, 3, 8, 2}
	return rates[int(now/(15*time.Second))%len(rates)] * mbps
}

func benchmarkTrial(b *testing.B, name string) *trial {
	tr := realTrial(b, name, 2*time.Minute)
	withAudio(tr.Video)
	tr.rate = wandering
	return tr
}

// BenchmarkSpeed plays two minutes with audio. Compiling, which an experiment does once, is left out.
func BenchmarkSpeed(b *testing.B) {
	for _, l := range Libraries() {
		b.Run(l.Name, func(b *testing.B) {
			first := benchmarkTrial(b, l.Name)
			first.until = 2 * time.Second
			first.play(b)
			var emulated time.Duration
			start := cpuTime(b)
			for run := 0; b.Loop(); run++ {
				tr := benchmarkTrial(b, l.Name)
				tr.Random = engine.NewStream(1, run)
				emulated += tr.mustPlay(b).End
			}
			b.ReportMetric(float64(emulated)/float64(cpuTime(b)-start), "emulated-s/cpu-s")
		})
	}
}

// BenchmarkMemory reports the heap that each of three players holds after a minute.
func BenchmarkMemory(b *testing.B) {
	const players = 3
	heap := func() float64 {
		runtime.GC()
		return float64(liveHeap())
	}
	for _, l := range Libraries() {
		b.Run(l.Name, func(b *testing.B) {
			first := benchmarkTrial(b, l.Name)
			first.until = 2 * time.Second
			first.play(b)
			for b.Loop() {
				var clock engine.Clock
				before := heap()
				for range players {
					benchmarkTrial(b, l.Name).start(&clock, func() {})
				}
				testenv.Must(b, clock.Run(b.Context(), time.Minute))
				b.ReportMetric((heap()-before)/players/1e6, "MB/player")
				runtime.KeepAlive(&clock)
			}
		})
	}
}
