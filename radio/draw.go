package radio

import (
	"math/bits"
	"slices"

	"dashemu/engine"
)

// lanes is how many users the vector code takes at a time.
const lanes = 8

// A drawGroup is the users whose fades are drawn together.
type drawGroup struct {
	streams   [lanes]engine.Stream
	deepFades [lanes]uint64
	users     int
	draws     [][lanes]uint64
}

// drawRates sets the rate of each user on each block of a slot, under the fades that drawOne gives.
//
// A client with a strong signal has the top rate under all but the deepest fades. So everyone
// starts with that rate, and only those who draw such a fade have their rates looked up.
func (c *cell) drawRates(slot int) {
	f, s, g := c.model.fading, &c.slot, &c.drawGroup
	g.draws = slices.Grow(g.draws[:0], f.draws)[:f.draws]
	for first := 0; first < len(c.served); first += lanes {
		terminals := c.served[first:min(first+lanes, len(c.served))]
		g.users = len(terminals)
		for lane, t := range terminals {
			g.streams[lane], g.deepFades[lane] = t.fading, f.headroom.deepFades(t.snrStep)
		}
		rates := s.rates[first:]
		for faded := g.draw(slot, rates, s.stride, f.headroom.top); faded != 0; faded &= faded - 1 {
			lane := bits.TrailingZeros(faded)
			f.lookUpDraws(rates[lane:], s.stride, g.draws, lane, f.rates.byFade(terminals[lane].snrStep))
		}
	}
}

// draw makes a slot's draws, and gives each lane one rate on every block. It returns
// a bit for each user that has a deep fade.
func (g *drawGroup) draw(slot int, rates []float32, stride int, top float32) (faded uint) {
	if hasAVX2() {
		faded = drawAVX2(g, slot, rates, stride, top)
	} else {
		faded = drawPlain(g, slot, rates, stride, top)
	}
	return faded & (1<<g.users - 1)
}

func drawPlain(g *drawGroup, slot int, rates []float32, stride int, top float32) (faded uint) {
	row := [lanes]float32{top, top, top, top, top, top, top, top}
	for block := range len(g.draws) * fadesInADraw {
		*(*[lanes]float32)(rates[block*stride:]) = row
	}
	draws := g.draws
	for lane := range g.streams[:g.users] {
		random, deep := g.streams[lane].At(slot), g.deepFades[lane]
		var carries uint64
		for i := range draws {
			draws[i][lane] = random.Uint64()
			carries |= addToFades(draws[i][lane], deep)
		}
		faded |= uint(min(carries&fadeCarries, 1)) << lane
	}
	return faded
}

// A headroom says which fades leave a client the top rate.
type headroom struct {
	top     float32
	topFrom int                   // the place in the rate table
	below   [fadeSteps + 1]uint16 // by step, how many of the equally likely fades are below it
}

func newHeadroom(rates *rateTable, fades *[fadeLevels]uint16) headroom {
	h := headroom{top: rates[rateSteps-1], topFrom: rateSteps - 1}
	for h.topFrom > 0 && rates[h.topFrom-1] == h.top {
		h.topFrom--
	}
	for _, fade := range fades {
		h.below[fade+1]++
	}
	for step := range fadeSteps {
		h.below[step+1] += h.below[step]
	}
	return h
}

// deepFades is how many of the equally likely fades may cost a client the top rate. They are the last.
func (h *headroom) deepFades(snrStep int) uint64 {
	return uint64(h.below[min(max(h.topFrom-snrStep, 0), fadeSteps)])
}

const (
	everyOtherFade = 1 | 1<<(2*fadeBits) | 1<<(4*fadeBits)
	fadeCarries    = everyOtherFade * fadeLevels
	evenFades      = everyOtherFade * (fadeLevels - 1)
	oddFades       = evenFades >> (2 * fadeBits) // once they are shifted to the even ones' places
)

// addToFades adds a number to each fade of a draw at once. If one is among the last so
// many, it carries, and the result has a bit of fadeCarries.
func addToFades(draw, number uint64) uint64 {
	return (draw&evenFades + number*everyOtherFade) | (draw>>fadeBits&oddFades + number*everyOtherFade)
}

// lookUpDraws writes one lane's rate on each block, so many places apart.
func (f *fading) lookUpDraws(rates []float32, stride int, draws [][lanes]uint64, lane int, byFade *[fadeSteps]float32) {
	if hasAVX2() {
		lookUpDrawsAVX2(rates, stride, draws, lane, &f.fades, byFade)
		return
	}
	at := 0
	for i := range draws {
		draw := draws[i][lane]
		for range fadesInADraw {
			rates[at] = byFade[f.fades[draw%fadeLevels]%fadeSteps]
			draw >>= fadeBits
			at += stride
		}
	}
}
