package link

import (
	"fmt"
	"math"
	"testing"

	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

func TestAStepBeginsWithATenthOfItsBlocksRepeated(t *testing.T) {
	for name, steps := range map[string][]Step{"LTE": LTE(25), "NR": NR(360e3, false)} {
		table, below := Table{Steps: steps, Layers: 1}, 0.0
		for i, step := range steps {
			what := fmt.Sprint(name, " step ", i)
			testenv.Near(t, what+", just below", table.Goodput(step.From-1e-9), below, 0.001*below)
			testenv.Near(t, what+", at its SINR", table.Goodput(step.From), step.Rate/1.1, 1e-9*step.Rate)
			below = step.Rate
		}
		testenv.Near(t, name+" far above", table.Goodput(60), below, 1e-9*below)
	}
}

func TestNoStepBeatsShannon(t *testing.T) {
	for _, steps := range [][]Step{LTE(100), NR(180e3, false)} {
		for sinr := units.Decibels(-15); sinr < 50; sinr += 0.1 {
			limit := 4 * 180e3 * math.Log2(1+sinr.Ratio()/4)
			if chosen, _ := (Table{Steps: steps, Layers: 4}).Adapt(sinr); chosen > limit {
				t.Fatalf("%v bit/s at %v, where the limit is %v", chosen, sinr, limit)
			}
		}
	}
}

func TestHARQTakesAnAttemptForEachPartThatTheChannelCarries(t *testing.T) {
	for margin, want := range map[float64]float64{2: 1, 0.8: 1.0 / 2, 0.4: 1.0 / 3, 0.3: 1.0 / 4, 0.2: 0} {
		testenv.Near(t, fmt.Sprint("at a margin of ", margin), AfterErrors(margin), want, 1e-4)
	}
}

func TestLayersAreUsedOnlyWhereTheyPay(t *testing.T) {
	one, four := Table{Steps: LTE(50), Layers: 1}, Table{Steps: LTE(50), Layers: 4}
	testenv.Near(t, "at the edge", four.Goodput(-3.5), one.Goodput(-3.5), 0)
	// A quarter of the power is 6.02 dB less.
	testenv.Near(t, "near the top", four.Goodput(24), 4*one.Goodput(24-6.0206), 1)
}
