package link

import (
	"math"
	"time"

	"dashemu/internal/units"
)

// LTE returns the steps of CQI 1 to 15 in a cell of so many blocks.
func LTE(blocks int) []Step {
	// The bits are those of a transport block on 50 resource blocks (TS 36.213, table
	// 7.1.7.2.1-1), at MCS 0, 2, … 28. The standard sets no SINRs, since they depend on
	// the receiver. These were measured on ns-3's.
	measured := []struct {
		from units.Decibels
		bits float64
	}{
		{-4.42, 1384}, {-3.00, 2216}, {-1.34, 3624}, {0.47, 5160}, {2.04, 6968},
		{4.32, 7992}, {6.02, 9912}, {7.71, 12960}, {10.23, 15264}, {11.50, 16416},
		{13.57, 19848}, {15.46, 22920}, {16.94, 27376}, {18.89, 30576}, {19.81, 36696},
	}
	// One block's worth goes to synchronization, broadcast and system information.
	left := 1 - 1/float64(max(blocks, 6))
	steps := make([]Step, len(measured))
	for i, m := range measured {
		steps[i] = Step{From: m.from, Rate: m.bits / 50 / time.Millisecond.Seconds() * left}
	}
	return steps
}

// receiverGap is about how far LTE's steps lie above Shannon's limit.
const receiverGap units.Decibels = 3.5

// NR returns the steps for blocks of a width. They are those of both CQI tables of
// TS 38.214, to 64-QAM and to 256-QAM (5.2.2.1-2 and -3), since a cell gives each client
// the table that suits it. Symbols and overheads are those of TS 38.306's peak rate.
func NR(block units.Frequency, millimetreWave bool) []Step {
	schemes := []struct{ bitsPerSymbol, codeRate float64 }{
		{2, 78}, {2, 120}, {2, 193}, {2, 308}, {2, 449}, {2, 602}, {4, 378}, {4, 490}, {4, 616},
		{6, 466}, {6, 567}, {6, 666}, {6, 772}, {6, 873}, {8, 711}, {8, 797}, {8, 885}, {8, 948},
	}
	overhead := 0.14
	if millimetreWave {
		overhead = 0.18
	}
	symbols := float64(block) * 14 / 15 * (1 - overhead) // a second; the cyclic prefix takes a fifteenth
	steps := make([]Step, len(schemes))
	for i, s := range schemes {
		bits := s.bitsPerSymbol * s.codeRate / 1024
		steps[i] = Step{From: units.Decibels(10*math.Log10(math.Exp2(bits)-1)) + receiverGap, Rate: bits * symbols}
	}
	return steps
}
