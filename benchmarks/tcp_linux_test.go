package benchmarks

import (
	"slices"
	"testing"

	"dashemu/internal/testenv"
)

// BenchmarkTCPOverFluid gives the processor time of a world under TCP over that of the same world without.
func BenchmarkTCPOverFluid(b *testing.B) {
	e := build(b)
	const backhaul = "backhaul.toml"
	latencies := []string{"access.latency=30ms", "backhaul.latency=60ms", "runs=3"}
	cell := []string{
		`catalog={bitrates=["500kbps", "1Mbps", "2Mbps"], length="1m", segment="4s"}`,
		"radio.latency=40ms", "clients.abr=bola", "clients.buffer=25s",
	}
	for _, c := range []struct {
		name, file string
		set, hops  []string
	}{
		{"traces", "bola.toml", []string{
			"runs=2000",
			"catalog.manifest=" + testenv.Reference(b, "sabre", "movies", "bbb.json"),
			"access.trace=" + testenv.Reference(b, "sabre", "traces", "3G"),
		}, []string{"access"}},
		{"backhaul", backhaul, latencies, []string{"access", "backhaul"}},
		{"shared", backhaul, slices.Concat(latencies, []string{
			"access.shared=true", "access.rate=300Mbps", "clients.count=100", "runs=20",
			`clients.latency={uniform=["10ms", "100ms"]}`,
		}), []string{"access", "backhaul"}},
		{"cells", "cells.toml", cell, []string{"radio"}},
		{"city", "city.toml", []string{
			"radio.latency=40ms", "backhaul.latency=60ms", "radio.cells=10", "clients.count=1000",
		}, []string{"radio", "backhaul"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			underTCP := slices.Clone(c.set)
			for _, hop := range c.hops {
				underTCP = append(underTCP, hop+".transport=tcp")
			}
			for b.Loop() {
				seconds := fastest(
					func() float64 { return e.run(b, c.file, 1, c.set...).cpuSeconds },
					func() float64 { return e.run(b, c.file, 1, underTCP...).cpuSeconds },
				)
				b.ReportMetric(seconds[0], "fluid-s")
				b.ReportMetric(seconds[1]/seconds[0], "x-fluid")
			}
		})
	}
}

// BenchmarkQueuesOverPlainTCP gives the processor time of a world with a queue, loss or a bucket over that of the same world without.
func BenchmarkQueuesOverPlainTCP(b *testing.B) {
	e := build(b)
	for _, world := range []struct {
		name, hop string
		set       []string
	}{
		{"own", "access", nil},
		{"shared", "access", []string{"access.shared=true", "access.rate=400Mbps"}},
		{"cell", "radio", []string{"radio.bandwidth=20MHz", "clients.count=20", "runs=2"}},
	} {
		for _, key := range []string{
			world.hop + ".queue=200ms", world.hop + ".loss=0.01", world.hop + ".transport.congestion=bbr",
			"clients.shaper.rate=1.5Mbps", `clients.shaper={rate="1.5Mbps",excess="drop"}`,
		} {
			b.Run(world.name+"/"+key, func(b *testing.B) {
				for b.Loop() {
					seconds := fastest(
						func() float64 { return e.run(b, "queues.toml", 1, world.set...).cpuSeconds },
						func() float64 { return e.run(b, "queues.toml", 1, append(slices.Clone(world.set), key)...).cpuSeconds },
					)
					b.ReportMetric(seconds[1]/seconds[0], "x-plain")
				}
			})
		}
	}
}
