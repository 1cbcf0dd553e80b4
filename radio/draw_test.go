package radio

import (
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

func TestASlotsRatesAreThoseOfEachBlocksOwnFade(t *testing.T) {
	t.Parallel()
	for seed := range 12 {
		random := engine.NewStream(8, seed)
		settings := config(fair, realSlot, true)
		settings.Blocks, settings.CQI = oneOf(&random, 1, 6, 25, 100), seed%2 == 0
		r := newRig(settings)
		c, f := r.cells[0], r.model.fading
		for slot := range 300 {
			c.served = c.served[:0]
			for i := range 1 + random.IntN(20) {
				snr := units.Decibels(-20 + 90*random.Float64())
				c.served = append(c.served, &Terminal{fading: random.At(i), snrStep: stepOf(snr)})
			}
			c.fade(time.Duration(slot+f.delay) * realSlot)
			for i, user := range c.served {
				for block := range settings.Blocks {
					want := f.rates[user.snrStep+int(f.drawOne(block, user.fading.At(slot)))]
					if got := c.slot.rates[block*c.slot.stride+i]; got != want {
						t.Fatalf("seed %d, slot %d: user %d has %v on block %d, want %v", seed, slot, i, got, block, want)
					}
				}
			}
		}
	}
}

func TestVectorDrawsAreThePlainOnes(t *testing.T) {
	t.Parallel()
	type kernel func(g *drawGroup, slot int, rates []float32, stride int, top float32) uint
	if !hasAVX2() {
		t.Skip("this build has no vector code")
	}
	for seed := range 2000 {
		outcome := func(draw kernel) (faded uint, rates []float32, draws []uint64) {
			random := engine.NewStream(9, seed)
			g := drawGroup{users: 1 + random.IntN(lanes), draws: make([][lanes]uint64, 1+random.IntN(20))}
			for lane := range lanes {
				g.streams[lane], g.deepFades[lane] = random.At(lane), oneOf[uint64](&random, 0, 1, 40, 400, fadeLevels)
			}
			stride := lanes * (1 + random.IntN(3))
			rates = make([]float32, len(g.draws)*fadesInADraw*stride)
			faded = draw(&g, random.IntN(1<<30), rates, stride, 792e3)
			for _, row := range g.draws {
				draws = append(draws, row[:g.users]...)
			}
			return faded & (1<<g.users - 1), rates, draws
		}
		wantFaded, wantRates, wantDraws := outcome(drawPlain)
		faded, rates, draws := outcome(drawAVX2)
		if faded != wantFaded || !slices.Equal(rates, wantRates) || !slices.Equal(draws, wantDraws) {
			t.Fatalf("seed %d: the vector code finds deep fades for %08b, want %08b", seed, faded, wantFaded)
		}
	}
}
