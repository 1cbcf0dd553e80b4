package benchmarks

import (
	"fmt"
	"testing"

	"dashemu/internal/testenv"
)

func BenchmarkTenTimesTheClients(b *testing.B) {
	e := build(b)
	secondsARun := func(clients int) float64 {
		runs := max(1, 20_000/clients)
		return e.run(b, "backhaul.toml", 1, fmt.Sprint("runs=", runs), fmt.Sprint("clients.count=", clients), fmt.Sprint("catalog.videos=", clients/10),
			fmt.Sprintf("edge.cache=%dMB", 2*clients), fmt.Sprintf("backhaul.rate=%dMbps", clients)).seconds / float64(runs)
	}
	for b.Loop() {
		before := secondsARun(10)
		for clients := 100; clients <= 100_000; clients *= 10 {
			now := secondsARun(clients)
			b.ReportMetric(now/before, fmt.Sprint("x-time-at-", clients))
			before = now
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
		one, two := e.run(b, "backhaul.toml", 1, "runs=100"), e.run(b, "backhaul.toml", 2, "runs=100")
		testenv.Near(b, "the bitrate", two.means["bitrate_kbps"], one.means["bitrate_kbps"], 0)
		b.ReportMetric(one.seconds/two.seconds, "x-speed")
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
