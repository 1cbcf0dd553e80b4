package benchmarks

import (
	"fmt"
	"slices"
	"sync"
	"testing"
)

// tenfold reports how many times as long a run of backhaul.toml takes at each size as at the one before.
func (e emu) tenfold(b *testing.B, sizes []int, world func(size int) (runs int, set []string)) {
	b.Helper()
	var work []func() float64
	for _, size := range sizes {
		runs, set := world(size)
		set = append(set, fmt.Sprint("runs=", runs))
		work = append(work, func() float64 { return e.run(b, "backhaul.toml", 1, set...).cpuSeconds / float64(runs) })
	}
	for b.Loop() {
		seconds := fastest(work...)
		for i := 1; i < len(sizes); i++ {
			b.ReportMetric(seconds[i]/seconds[i-1], fmt.Sprint("x-time-at-", sizes[i]))
		}
	}
}

// withClients sizes the catalogue, the cache and the backhaul for so many clients.
func withClients(clients int) (runs int, set []string) {
	return max(1, 20_000/clients), []string{
		fmt.Sprint("clients.count=", clients),
		fmt.Sprint("catalog.videos=", clients/10),
		fmt.Sprintf("edge.cache=%dMB", 2*clients),
		fmt.Sprintf("backhaul.rate=%dMbps", clients),
	}
}

func BenchmarkTenTimesTheClients(b *testing.B) {
	build(b).tenfold(b, []int{10, 100, 1000, 10_000, 100_000}, withClients)
}

func BenchmarkTenTimesTheClientsOnSharedAccess(b *testing.B) {
	e := build(b)
	tcp := []string{
		"backhaul.transport=tcp", "backhaul.latency=40ms",
		"access.transport=tcp", `access.latency={ uniform = ["10ms", "60ms"] }`,
	}
	for _, c := range []struct {
		name       string
		slowAccess bool
		set        []string
	}{
		{"slow-backhaul", false, nil},
		{"slow-access", true, nil},
		{"slow-backhaul-tcp", false, tcp},
		{"slow-access-tcp", true, tcp},
	} {
		b.Run(c.name, func(b *testing.B) {
			e.tenfold(b, []int{10, 100, 1000, 10_000}, func(clients int) (int, []string) {
				runs, set := withClients(clients)
				rates := []string{fmt.Sprintf("access.rate=%dMbps", 4*clients)}
				if c.slowAccess {
					rates = []string{
						fmt.Sprintf("access.rate=%dMbps", clients),
						fmt.Sprintf("backhaul.rate=%dMbps", 4*clients),
						// Without other traffic, fetches would end at once, and few would be relayed.
						fmt.Sprintf(`backhaul.background=[{ kind = "tcp", flows = %d }]`, clients),
					}
				}
				return max(1, runs/4), slices.Concat(set, rates, c.set, []string{"access.shared=true"})
			})
		})
	}
}

func BenchmarkTenTimesTheCacheUnderRBCRH(b *testing.B) {
	e := build(b)
	b.Run("same-clients", func(b *testing.B) {
		e.tenfold(b, []int{100, 1000, 10_000}, func(megabytes int) (int, []string) {
			return 5, []string{"edge.policy=rbcrh", "catalog.videos=1000", fmt.Sprintf("edge.cache=%dMB", megabytes)}
		})
	})
	b.Run("more-clients", func(b *testing.B) {
		e.tenfold(b, []int{10, 100, 1000, 10_000}, func(clients int) (int, []string) {
			runs, set := withClients(clients)
			return max(1, runs/4), append(set, "edge.policy=rbcrh")
		})
	})
}

// BenchmarkChunksOverOnDemand gives the processor time of a crowd's live stream, in chunks of 200 ms, over that of a recording.
func BenchmarkChunksOverOnDemand(b *testing.B) {
	e := build(b)
	links := []string{"access.rate=5Mbps", `clients.rate={ uniform = ["2Mbps", "20Mbps"] }`}
	for _, c := range []struct {
		name string
		set  []string
	}{
		{"own-links", links},
		{"plain-rule", append(links, "clients.abr=throughput")},
		{"one-edge", append(links, "edge.cache=1GB", "edge.start=cold", "backhaul.rate=1Gbps")},
		{"audio", append(links, "catalog.audio=128kbps")},
		{"cells", []string{"radio.cells=500", "radio.bandwidth=20MHz", `clients.snr={ uniform = ["5dB", "25dB"] }`}},
	} {
		b.Run(c.name, func(b *testing.B) {
			live := append([]string{"catalog.live=true", "catalog.chunk=200ms"}, c.set...)
			for b.Loop() {
				seconds := fastest(
					func() float64 { return e.run(b, "live.toml", 1, c.set...).cpuSeconds },
					func() float64 { return e.run(b, "live.toml", 1, live...).cpuSeconds },
				)
				b.ReportMetric(seconds[0], "on-demand-s")
				b.ReportMetric(seconds[1]/seconds[0], "x-on-demand")
			}
		})
	}
}

func BenchmarkCity(b *testing.B) {
	e := build(b)
	const full, tcp, audio = "backhaul.rate=30Mbps", "radio.transport=tcp", "catalog.audio=64kbps"
	const roundTrip = "radio.latency=40ms" // without one, TCP has no handshake and no slow start
	for _, c := range []struct {
		name        string
		leastPlayed float64
		set         []string
	}{
		{"plain", 250, nil},
		{"interference", 100, []string{"radio.interference=1", "radio.shadowing=8dB"}},
		{"congested", 100, []string{full}},
		{"tcp-audio", 250, []string{tcp, roundTrip, audio}},
		{"congested-tcp-audio", 100, []string{full, tcp, roundTrip, audio}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				city := e.run(b, "city.toml", 1, c.set...)
				if played := city.means["played_s"]; played < c.leastPlayed {
					b.Errorf("clients played only %v s", played)
				}
				b.ReportMetric(city.cpuSeconds, "s")
				b.ReportMetric(city.megabytes, "MB")
			}
		})
	}
}

// BenchmarkCityWithDefaults plays the city with all that emu does unless told otherwise.
func BenchmarkCityWithDefaults(b *testing.B) {
	e := build(b)
	for b.Loop() {
		city := e.run(b, "city-defaults.toml", 1)
		b.ReportMetric(city.cpuSeconds, "s")
		b.ReportMetric(city.megabytes, "MB")
	}
}

// Two processes with half the runs each show what the machine's cores can give.
func BenchmarkTwoWorkers(b *testing.B) {
	e := build(b)
	for name, c := range map[string]struct {
		file string
		runs int
		set  []string
	}{
		"quickstart": {"../../experiments/builtin/quickstart.toml", 200, nil},
		"cells":      {"cells.toml", 20, []string{"duration=30s"}},
		"backhaul":   {"backhaul.toml", 80, nil},
	} {
		b.Run(name, func(b *testing.B) {
			with := func(workers, runs int) float64 {
				return e.run(b, c.file, workers, append([]string{fmt.Sprint("runs=", runs)}, c.set...)...).seconds
			}
			for b.Loop() {
				seconds := fastest(func() float64 { return with(1, c.runs) }, func() float64 { return with(2, c.runs) }, func() float64 {
					var both sync.WaitGroup
					var other float64
					both.Go(func() { other = with(1, c.runs/2) })
					own := with(1, c.runs/2)
					both.Wait()
					return max(own, other)
				})
				b.ReportMetric(seconds[0]/seconds[1], "x-workers")
				b.ReportMetric(seconds[0]/seconds[2], "x-processes")
			}
		})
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
