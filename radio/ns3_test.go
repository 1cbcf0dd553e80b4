package radio

import (
	"fmt"
	"math"
	"testing"
	"time"

	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

// peerRates holds the throughput that ns-3 gave at each SINR.
type peerRates struct {
	sinrs []units.Decibels
	rates []float64
}

func readPeerRates(t *testing.T, file string) (p peerRates) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "ns3", file)) {
		p.sinrs = append(p.sinrs, units.Decibels(row.Number("sinr_db")))
		p.rates = append(p.rates, row.Number("mbps")*1e6)
	}
	return p
}

// expectShared checks each UE's rate while they share a cell.
func (p peerRates) expectShared(t *testing.T, c Config, tolerance float64) {
	t.Helper()
	for i, got := range saturate(c, 3*time.Second, p.sinrs...) {
		t.Logf("at %.1f dB: %+.1f%%", p.sinrs[i], 100*(got/p.rates[i]-1))
		testenv.Near(t, fmt.Sprint("at ", p.sinrs[i]), got, p.rates[i], tolerance*p.rates[i])
	}
}

// expectAlone checks the mean error of the CQI steps, for one UE at a time.
func (p peerRates) expectAlone(t *testing.T) {
	t.Helper()
	mean, worst := 0.0, 0.0
	for i, sinr := range p.sinrs {
		off := math.Abs(saturate(withCQI(fair), 10*realSlot, sinr)[0]/p.rates[i] - 1)
		mean, worst = mean+off/float64(len(p.sinrs)), max(worst, off)
	}
	t.Logf("at %d SINRs the mean error is %.1f%%, and the worst %.1f%%", len(p.sinrs), 100*mean, 100*worst)
	testenv.Near(t, "the mean error", mean, 0, 0.05)
}

func withNS3Bound() Config {
	c := config(fair, realSlot, false)
	c.Bound = NS3Bound()
	return c
}

func TestTheCalibrationMatchesWhatItWasFittedTo(t *testing.T) {
	readPeerRates(t, "one_cell.csv").expectShared(t, withNS3Bound(), 0.15)
}

func TestCQIStepsMatchNS3(t *testing.T) {
	readPeerRates(t, "one_ue.csv").expectAlone(t)
	readPeerRates(t, "one_cell.csv").expectShared(t, withCQI(fair), 0.10)
}
