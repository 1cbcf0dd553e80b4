package benchmarks

import (
	"fmt"
	"testing"
)

func BenchmarkTenTimesTheClients(b *testing.B) {
	e := build(b)
	sizes := []int{10, 100, 1000, 10_000, 100_000}
	var work []func() float64
	for _, clients := range sizes {
		work = append(work, func() float64 {
			runs := max(1, 20_000/clients)
			return e.run(b, "backhaul.toml", 1, fmt.Sprint("runs=", runs), fmt.Sprint("clients.count=", clients), fmt.Sprint("catalog.videos=", clients/10),
				fmt.Sprintf("edge.cache=%dMB", 2*clients), fmt.Sprintf("backhaul.rate=%dMbps", clients)).seconds / float64(runs)
		})
	}
	for b.Loop() {
		seconds := fastest(work...)
		for i := 1; i < len(sizes); i++ {
			b.ReportMetric(seconds[i]/seconds[i-1], fmt.Sprint("x-time-at-", sizes[i]))
		}
	}
}

func BenchmarkCity(b *testing.B) {
	e := build(b)
	for b.Loop() {
		city := e.run(b, "city.toml", 1)
		if played := city.means["played_s"]; played < 250 {
			b.Errorf("clients played only %v s", played)
		}
		b.ReportMetric(city.seconds, "s")
		b.ReportMetric(city.megabytes, "MB")
	}
}

func BenchmarkTwoWorkers(b *testing.B) {
	e := build(b)
	for b.Loop() {
		with := func(workers int) func() float64 {
			return func() float64 { return e.run(b, "backhaul.toml", workers, "runs=100").seconds }
		}
		seconds := fastest(with(1), with(2))
		b.ReportMetric(seconds[0]/seconds[1], "x-speed")
	}
}

func BenchmarkTenTimesTheRuns(b *testing.B) {
	e := build(b)
	for b.Loop() {
		// Enough sessions in both to fill the sample that percentiles come from.
		few := e.run(b, "backhaul.toml", 2, "runs=1000", "clients.count=100", "catalog.length=1m")
		many := e.run(b, "backhaul.toml", 2, "runs=10000", "clients.count=100", "catalog.length=1m")
		b.ReportMetric(few.megabytes, "MB-few")
		b.ReportMetric(many.megabytes, "MB-many")
		b.ReportMetric((many.megabytes-few.megabytes)*1000/9000, "kB/run")
	}
}
