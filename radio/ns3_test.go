package radio

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

func expectCalibrated(t *testing.T, snrs []units.Decibels, ns3 []float64) {
	t.Helper()
	c := config(fair, realSlot, false)
	c.Bound = NS3Bound()
	for i, got := range saturate(c, 10*time.Second, snrs...) {
		t.Logf("at %.1f dB: %+.1f%%", snrs[i], 100*(got/ns3[i]-1))
		testenv.Near(t, fmt.Sprint("at ", snrs[i]), got, ns3[i], 0.15*ns3[i])
	}
}

func TestTheCalibrationMatchesWhatItWasFittedTo(t *testing.T) {
	var snrs []units.Decibels
	var rates []float64
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "ns3", "one_cell.csv")) {
		snrs, rates = append(snrs, units.Decibels(row.Number("sinr_db"))), append(rates, row.Number("mbps")*1e6)
	}
	expectCalibrated(t, snrs, rates)
}

func TestTheCalibrationMatchesNS3AtOtherSNRs(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/usr/include/ns3/lte-module.h"); err != nil {
		testenv.Missing(t, "ns-3 (libns3-dev)")
	}
	program := filepath.Join(t.TempDir(), "cell")
	build := exec.Command(testenv.Tool(t, "g++"), "-std=c++17", "testdata/ns3_cell.cc", "-o", program, "-lns3-lte", "-lns3-mobility", "-lns3-network", "-lns3-core")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	// Halfway between the distances of the fit.
	distances := strings.Fields("1500 2500 3500 4500 6000 8000 10500 13500")
	out, err := exec.Command(program, distances...).Output()
	testenv.Must(t, err)
	snrs, rates, lines := make([]units.Decibels, len(distances)), make([]float64, len(distances)), strings.NewReader(string(out))
	for i := range distances {
		_, err := fmt.Fscan(lines, &snrs[i], &rates[i])
		testenv.Must(t, err)
	}
	expectCalibrated(t, snrs, rates)
}
