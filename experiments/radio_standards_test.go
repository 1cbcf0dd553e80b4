package experiments

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

const loneClient = `
runs = 1
catalog = { bitrates = ["100Mbps"], length = "4s" }
clients.snr = "45dB"
[radio]
`

func TestACarrierGivesItsStandardsPeakRate(t *testing.T) {
	const nr = "standard = 'nr'\nbandwidth = '100MHz'\nsubcarrier_spacing = '30kHz'\nlayers = 4\n"
	for keys, mbps := range map[string]float64{
		nr:                                      2337,
		nr + "link = 'shannon'":                 2337,
		"standard = 'nr'":                       2337.0 / 4,            // 100 MHz, and one layer
		"standard = 'nr'\nfrequency = '28GHz'":  4310.0 / 8,            // a quarter of 400 MHz, and one layer of two
		"standard = 'nr'\nfrequency = '700MHz'": 2337.0 / 4 * 51 / 273, // 20 MHz
		"":                                      36.696 / 50 * 24,      // TS 36.213's largest block, less one of 25 for control
		"block_bandwidth = '1MHz'":              25 * 4.4,              // only Shannon's bound has a use for this key
		"max_efficiency = 2":                    25 * 0.18 * 2,         // or for this one
		nr + "downlink_share = 0.75":            2337 * 0.75,
		nr + "slot = '100ms'":                   2337,
		"standard = 'nr'\nbandwidth = '400MHz'\nlayers = 2": 4310,
		"bandwidth = '20MHz'\nlink = 'shannon'":             100 * 0.18 * 4.4,
		"bandwidth = '1.4MHz'\nlink = 'shannon'":            6 * 0.18 * 4.4,
		"bandwidth = '10MHz'\nlink = 'cqi'\nlayers = 2":     2 * 36.696 * 49 / 50,
	} {
		got := runIdeal(t, loneClient+keys).Points[0].Metrics["throughput_kbps"].Mean
		testenv.Near(t, keys, got/1000, mbps, 0.001*mbps)
	}
}

func TestRadioKeysThatCannotGoTogetherAreRefused(t *testing.T) {
	for _, c := range [][2]string{
		{"bandwidth = '100MHz'", `radio.bandwidth: with subcarriers 15kHz apart, LTE has 1.4MHz, 3MHz,`},
		{"bandwidth = '20MHz'\nblocks = 25", "radio.blocks: a bandwidth of 20MHz has 100 blocks, not 25"},
		{"subcarrier_spacing = '30kHz'", `LTE has 15kHz, not 30kHz; standard = "nr" has more`},
		{"standard = 'nr'\nfrequency = '28GHz'\nsubcarrier_spacing = '30kHz'", "NR at 28GHz has 60kHz or 120kHz"},
		{"standard = 'nr'\nslot = '250us'", "expected a duration from 500µs to 1s"},
		{"slot = '500us'", "expected a duration from 1ms to 1s"},
		{"slot = '0s'", "expected a duration from 1ms to 1s"},
		{"link = 'cqi'\nblock_bandwidth = '5MHz'", "a block is the standard's 180kHz"},
		{"cells = 19\nsectors = 3", "write sites = 19"},
		{"cells = 10\nlayout = 'grid'\nwrap = true", "radio.wrap: copies of a grid of 10 sites"},
		{"interference = 'loaded'", `a number from 0 to 1, or "load"`},
	} {
		keys, want := c[0], c[1]
		_, err := Parse("x.toml", loneClient+keys, Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", keys, err, want)
		}
	}
}

func TestPathLossFollowsTheFrequency(t *testing.T) {
	const file = `
runs = 1
catalog = { bitrates = ["1Mbps"], length = "4s" }
radio = { line_of_sight = "never", shadowing = "0dB", slot = "1s", link = "shannon" }
clients.distance = "1500m"
`
	for _, ghz := range []float64{0.7, 3.5} {
		loss := 13.54 + 39.08*math.Log10(math.Hypot(1500, 23.5)) + 20*math.Log10(ghz)
		snr := 43 + 15 - loss + 174 - 10*math.Log10(4.5e6) - 9
		got := runIdeal(t, file, fmt.Sprint("radio.frequency=", ghz, "GHz")).Points[0].Metrics["throughput_kbps"].Mean
		testenv.Near(t, "kbit/s", got, 4500*min(4.4, 0.6*math.Log2(1+math.Pow(10, snr/10))), 0.01)
	}
}

func TestNeighboursInterfereByTheirLoadByDefault(t *testing.T) {
	const file = `
runs = 2
catalog = { bitrates = ["2Mbps"], length = "20s" }
radio = { cells = 7, layout = "grid", slot = "100ms" }
clients.count = 14
`
	rate := func(set ...string) float64 { return runTOML(t, file, set...).Points[0].Metrics["throughput_kbps"].Mean }
	byDefault, idle, full := rate(), rate("radio.interference=0"), rate("radio.interference=1")
	if byDefault != rate("radio.interference=load") || byDefault >= idle || byDefault <= full {
		t.Errorf("%v kbit/s by default, %v among idle neighbours and %v among full ones", byDefault, idle, full)
	}
}

func TestSectorsShareTheirMastsEdge(t *testing.T) {
	s := runIdeal(t, oneCell, "radio.sectors=3", "edge.cache=1GB", "clients.count=3", `clients.arrival={ every = "60s" }`)
	testenv.Near(t, "hit ratio", s.Points[0].Metrics["hit_ratio"].Mean, 2.0/3, 1e-12)
	testenv.Near(t, "segments in the last sector", s.Points[0].Cells[2].Segments, 10, 0)
}

func TestFiguresByCellShowWhereStallsHappen(t *testing.T) {
	// The cells carry 9.34 and 2.7 Mbit/s, and each client needs 40 s of 4 Mbit/s.
	out := t.TempDir()
	e := parseIdeal(t, oneCell, "radio.cells=2", "clients.count=2", `clients.snr={ cycle = ["10dB", "0dB"] }`,
		"catalog.bitrates=[4Mbps]")
	p := mustRun(t, e, RunOptions{Out: out}).Points[0]
	const stalled = 9 * (16/2.7 - 4)
	length := 16/2.7 + 40 + stalled
	for i, want := range []struct{ mbps, stalls, stalled float64 }{{2.7 * math.Log2(11), 0, 0}, {2.7, 9, stalled}} {
		c := p.Cells[i]
		testenv.Near(t, "load", c.Load, 160/want.mbps/length, 1e-6)
		testenv.Near(t, "throughput", c.Throughput, 160e3/length, 1e-3)
		testenv.Near(t, "bitrate", c.Bitrate, 4000, 0)
		testenv.Near(t, "stalls", c.Stalls, want.stalls, 0)
		testenv.Near(t, "stall time", c.Stalled, want.stalled, 1e-6)
	}
	if rows := testenv.ReadCSV(t, filepath.Join(out, "cells.csv")); len(rows) != 4 || rows[3].Number("stalls") != 9 {
		t.Errorf("cells.csv has %v", rows)
	}
	if !strings.Contains(readFile(t, out, "report.html"), "and where 9 stalls began") {
		t.Error("the map lacks the stalls")
	}
}

func TestASavedFileLeavesOutDefaultsThatAVariantChanges(t *testing.T) {
	const file = `
runs = 2
catalog = { bitrates = ["1Mbps"], length = "4s" }
radio.interference = "load"
clients = { count = 3, distance = { uniform = ["100m", "200m"] }, arrival = { uniform = ["0s", "1s"] } }
variant = [
  { name = "plain" },
  { name = "nr", radio = { standard = "nr", bandwidth = "10MHz", frequency = "3.5GHz", sectors = 3 } },
]
`
	out := t.TempDir()
	first := mustRun(t, mustParse(t, file), RunOptions{Out: out})
	again := mustRun(t, mustLoad(t, filepath.Join(out, "experiment.toml")), RunOptions{})
	if written(t, again, CSV) != written(t, first, CSV) {
		t.Error("the saved file gives another result")
	}
}

func TestAClientIsHandedOverWhileAudioAndVideoOverlap(t *testing.T) {
	// The cell is too slow for the video, so a request is always open.
	const file = `
runs = 20
duration = "200s"
catalog = { bitrates = ["25Mbps"], length = "10m", audio = "5Mbps" }
radio = { cells = 5, wrap = true, slot = "1s" }
clients.speed = "20m/s"
`
	// 4 km is 8 borders, and the last may come after the last request.
	testenv.Near(t, "handovers", runTOML(t, file).Points[0].Metrics["handovers"].Mean, 7.75, 0.25)
}

func TestDopplerFadingFollowsAPinnedClientsSpeed(t *testing.T) {
	// The later the report against the fades, the more blocks are sent again.
	const file = `
runs = 2
catalog = { bitrates = ["5Mbps"], length = "8s" }
radio = { fading = "doppler", link = "cqi" }
clients = { snr = "10dB", speed = "%s" }
`
	rate := func(speed string, set ...string) float64 {
		return runTOML(t, fmt.Sprintf(file, speed), set...).Points[0].Metrics["throughput_kbps"].Mean
	}
	driving := rate("100km/h")
	testenv.Near(t, "at rest, with that fading speed", rate("0km/h", "radio.fading_speed=100km/h"), driving, 0)
	if walking := rate("3km/h"); walking < 1.1*driving {
		t.Errorf("%v kbit/s on foot, and %v at speed", walking, driving)
	}
}
