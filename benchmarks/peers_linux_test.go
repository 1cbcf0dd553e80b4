package benchmarks

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

func BenchmarkAgainstNS3(b *testing.B) {
	if _, err := os.Stat("/usr/include/ns3/lte-module.h"); err != nil {
		b.Skip("ns-3 (libns3-dev) is not installed")
	}
	e, program := build(b), filepath.Join(b.TempDir(), "cells")
	output(b, exec.Command(testenv.Tool(b, "g++"), "-O2", "-std=c++17", "testdata/ns3_cells.cc", "-o", program, "-lns3-lte", "-lns3-mobility", "-lns3-network", "-lns3-core"))
	ns3 := func(arguments ...string) float64 {
		var speed, rate float64
		_, err := fmt.Sscan(output(b, exec.Command(program, arguments...)), &speed, &rate)
		if err != nil || rate < 1e6 {
			b.Fatalf("ns-3's cells are not busy: %v bit/s, %v", rate, err)
		}
		return speed
	}
	fades := writeFades(b)
	for b.Loop() {
		ours := e.run(b, "cells.toml", 1)
		testenv.Near(b, "the seconds that a client is backlogged", ours.means["busy_s"], 600, 0.001)
		speed, faded := 600/ours.seconds, ns3(fades)
		b.ReportMetric(speed, "emu-s/s")
		b.ReportMetric(faded, "ns3-s/s")
		b.ReportMetric(speed/faded, "x-ns3")
		b.ReportMetric(speed/ns3(), "x-ns3-unfaded")
	}
}

// writeFades writes Rayleigh gains in decibels, for 25 blocks and 1,000 ms.
func writeFades(b *testing.B) string {
	b.Helper()
	var text strings.Builder
	random, path := engine.NewStream(1, 0), filepath.Join(b.TempDir(), "fades")
	for range 25 * 1000 {
		fmt.Fprintf(&text, "%.2f ", 10*math.Log10(random.Exp()))
	}
	testenv.Must(b, os.WriteFile(path, []byte(text.String()), 0o600))
	return path
}

func BenchmarkAgainstSabre(b *testing.B) {
	b.Run("plain", func(b *testing.B) { againstSabre(b, "--abr bola --no-abandon", 1000, 0.001, "clients.abr=bola") })
	// Sabre's defaults. A few sessions part ways at a tie, so their stall times agree less closely.
	b.Run("abandoning", func(b *testing.B) {
		againstSabre(b, "", 100, 0.5, "clients.abr=bola-e", "clients.abandon=true")
	})
}

// againstSabre compares CPU times, and checks that the mean stall times agree within so many seconds.
func againstSabre(b *testing.B, flags string, runsPerTrace int, tolerance float64, set ...string) {
	sabre := os.Getenv("EMU_SABRE")
	if sabre == "" {
		b.Skip("EMU_SABRE does not name a copy of UMass-LIDS/sabre")
	}
	sabre, err := filepath.Abs(sabre)
	testenv.Must(b, err)
	e := build(b)
	movie := filepath.Join(sabre, "example/mmsys18/bbb.json")
	pattern := filepath.Join(sabre, "example/mmsys18/3Glogs/*.json")
	traces, _ := filepath.Glob(pattern)
	runs := runsPerTrace * len(traces)
	set = append(set, "catalog.manifest="+movie, "access.trace="+pattern, fmt.Sprint("runs=", runs))
	driver := append([]string{"testdata/time_sabre.py", filepath.Join(sabre, "src/sabre.py"), flags, movie}, traces...)
	for b.Loop() {
		playing, stall := math.Inf(1), 0.0
		seconds := fastest(func() (whole float64) {
			var part float64
			_, err := fmt.Sscan(output(b, exec.Command(testenv.Tool(b, "python3"), driver...)), &whole, &part, &stall)
			testenv.Must(b, err)
			playing = min(playing, part)
			return whole
		}, func() float64 {
			ours := e.run(b, "bola.toml", 1, set...)
			testenv.Near(b, "the mean stall time", ours.means["stall_s"], stall, tolerance)
			return ours.cpuSeconds / float64(runs)
		})
		b.ReportMetric(1000*seconds[0], "sabre-ms")
		b.ReportMetric(1000*seconds[1], "emu-ms")
		b.ReportMetric(seconds[0]/seconds[1], "x-sabre")
		b.ReportMetric(playing/seconds[1], "x-sabre-playing")
	}
}
