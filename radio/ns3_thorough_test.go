//go:build thorough

package radio

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/radio/internal/doppler"
	"dashemu/radio/internal/link"
	"dashemu/radio/internal/tr38901"
)

// peer is the path of testdata/ns3_cell.cc, once built.
type peer string

func buildPeer(t *testing.T) peer {
	if _, err := os.Stat("/usr/include/ns3/lte-module.h"); err != nil {
		testenv.Missing(t, "ns-3 (libns3-dev)")
	}
	program := filepath.Join(t.TempDir(), "ns3")
	build := exec.Command(testenv.Tool(t, "g++"), "-std=c++17", "testdata/ns3_cell.cc", "-o", program,
		"-lns3-lte", "-lns3-spectrum", "-lns3-propagation", "-lns3-mobility", "-lns3-network", "-lns3-core")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return peer(program)
}

// run returns the two numbers on each line that the peer prints.
func (p peer) run(t *testing.T, args ...string) (lines [][2]float64) {
	t.Helper()
	out, err := exec.Command(string(p), args...).Output()
	testenv.Must(t, err)
	for line := range strings.Lines(string(out)) {
		var pair [2]float64
		_, err := fmt.Sscan(line, &pair[0], &pair[1])
		testenv.Must(t, err)
		lines = append(lines, pair)
	}
	if len(lines) == 0 {
		t.Fatal("ns-3 printed nothing for", args)
	}
	return lines
}

// cell adds to into the rates of UEs that share a cell without fading.
func (p peer) cell(t *testing.T, into *peerRates, seconds string, distances ...string) {
	for _, line := range p.run(t, append([]string{"cell", "Pf", seconds, "-"}, distances...)...) {
		into.sinrs, into.rates = append(into.sinrs, units.Decibels(line[0])), append(into.rates, line[1])
	}
}

// distanceFor is where the peer's UE has an SINR, by Friis's law.
func distanceFor(sinr float64) string {
	return strconv.Itoa(int(1000 * math.Pow(10, (29.5-sinr)/20)))
}

func TestThoroughAgainstNS3(t *testing.T) {
	p := buildPeer(t)
	t.Run("shared cell", p.compareSharedCell)
	t.Run("one UE", p.compareOneUE)
	t.Run("steps", p.compareSteps)
	t.Run("path loss", p.comparePathLoss)
	t.Run("fading", p.compareFading)
}

func (p peer) compareSharedCell(t *testing.T) {
	var between, spread peerRates
	p.cell(t, &between, "1", strings.Fields("1500 2500 3500 4500 6000 8000 10500 13500")...)
	between.expectShared(t, withNS3Bound(), 0.15)
	between.expectShared(t, withCQI(fair), 0.10)

	// ns-3's scheduler gives a UE at the very edge less than an equal share of the time.
	var distances []string
	for i := range 10 {
		distances = append(distances, distanceFor(-2+3*float64(i)))
	}
	p.cell(t, &spread, "3", distances...)
	spread.expectShared(t, withCQI(fair), 0.16)
}

func (p peer) compareOneUE(t *testing.T) {
	var rates peerRates
	for sinr := -2.0; sinr <= 30; sinr++ {
		p.cell(t, &rates, "0.2", distanceFor(sinr))
	}
	rates.expectAlone(t)
}

func (p peer) compareSteps(t *testing.T) {
	measured := p.run(t, "steps")
	for i, step := range link.LTE(25) {
		testenv.Near(t, fmt.Sprint("CQI ", i+1), float64(step.From), measured[i][1], 0.011)
	}
}

func (p peer) comparePathLoss(t *testing.T) {
	for name, s := range map[string]tr38901.Scenario{
		"Uma": tr38901.UrbanMacro, "UmiStreetCanyon": tr38901.UrbanMicro, "Rma": tr38901.RuralMacro,
	} {
		for _, carrier := range []float64{700e6, 3.5e9, 28e9} {
			ours := s.PathLoss(units.Frequency(carrier), tr38901.StreetLevel)
			station := fmt.Sprint(s.StationHeight())
			theirs := p.run(t, "loss", name, fmt.Sprint(carrier), station, "40", "200", "1000", "4500")
			for i, distance := range []float64{40, 200, 1000, 4500} {
				what := fmt.Sprint(name, " at ", carrier, " Hz and ", distance, " m")
				testenv.Near(t, what+", in sight", float64(ours.At(distance, true)), theirs[i][0], 0.01)
				testenv.Near(t, what+", blocked", float64(ours.At(distance, false)), theirs[i][1], 0.01)
			}
		}
	}
}

// writeFades writes 10 s of a model's fades at a speed, as the peer reads them.
func writeFades(t *testing.T, m *Model, speed units.Speed) string {
	reader := doppler.NewReader(doppler.Shift(speed, m.Frequency), realSlot, engine.NewStream(5, 0))
	var text bytes.Buffer
	for block := range m.Blocks {
		for slot := range 10_000 {
			fmt.Fprintf(&text, "%.2f ", float64(reader.At(m.fading.field(), slot)[block])/stepsPerDecibel-deepestFade)
		}
		text.WriteByte('\n')
	}
	path := filepath.Join(t.TempDir(), "fades.txt")
	testenv.Must(t, os.WriteFile(path, text.Bytes(), 0o666))
	return path
}

// compareFading sets proportional fair against round robin, for five UEs at 10 dB.
func (p peer) compareFading(t *testing.T) {
	const clients, sinr = 5, 10
	models := map[string]*Model{
		"Pf": NewModel(withDoppler(withCQI(fair))), "Rr": NewModel(withDoppler(withCQI(roundRobin{}))),
	}
	var ourGains, theirGains []float64
	for _, speed := range []units.Speed{walking, driving} {
		fades := writeFades(t, models["Pf"], speed)
		ours, theirs := map[string]float64{}, map[string]float64{}
		for name, m := range models {
			ours[name] = saturateAt(m, time.Minute, speed)
			args := append([]string{"cell", name, "5", fades}, slices.Repeat([]string{distanceFor(sinr)}, clients)...)
			for _, line := range p.run(t, args...) {
				theirs[name] += line[1]
			}
			t.Logf("%s at %.0f km/h: %.2f Mbit/s, and %.2f in ns-3", name, 3.6*speed, ours[name]/1e6, theirs[name]/1e6)
		}
		testenv.Near(t, "proportional fair", ours["Pf"], theirs["Pf"], 0.15*theirs["Pf"])
		ourGains = append(ourGains, ours["Pf"]/ours["Rr"])
		theirGains = append(theirGains, theirs["Pf"]/theirs["Rr"])
	}
	t.Logf("the gains on foot and driving are %.2f, and %.2f in ns-3", ourGains, theirGains)
	for _, gains := range [][]float64{ourGains, theirGains} {
		if gains[0] <= gains[1] || gains[1] <= 1 {
			t.Errorf("the gains %.2f are not above 1, or do not fall with speed", gains)
		}
	}
}
