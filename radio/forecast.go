package radio

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/radio/internal/vecmath"
)

// A forecast is the geometric channel in vector code, for sites without sectors under TR 36.942's
// path loss and a fixed share of interference.
//
// A client that waits is asked for its SNR at each position in turn. So a forecast works
// out the next few positions at once, one in each lane of a vector, and keeps the answers.
type forecast struct {
	from, until time.Duration // the positions' span of time
	step        time.Duration // how long each lasts
	cell        int           // that the next two are for
	efficiency  lanesOf[float64]
	snr         lanesOf[units.Decibels]
	strongest   lanesOf[int32]

	moving         // at the first position
	shadow *shadow // if there is any
}

func newForecast(m *Model, route *Route, random engine.Stream) *forecast {
	plain := *newMoving(m, route)
	if m.Shadowing == 0 {
		return &forecast{moving: plain}
	}
	var together struct { // so that a large world waits for memory once, and not three times
		forecast forecast
		shadow   shadow
		drawn    [mostDrawn]variates
	}
	together.shadow = shadow{random: random, drawn: together.drawn[:0]}
	together.forecast = forecast{moving: plain, shadow: &together.shadow}
	return &together.forecast
}

// lanesOf holds a value for each of a forecast's positions.
type lanesOf[T any] = [vecmath.Lanes]T

// positions are where a client is in each lane, with the weights of its shadowing.
type positions struct{ x, y, sin, cos lanesOf[float64] }

// byStation holds a vector for each base station around a client, and room to fill up the last block.
type byStation [(mostAround*vecmath.Lanes + vecmath.Block - 1) / vecmath.Block * vecmath.Block]float64

func (v *byStation) at(station int) *lanesOf[float64] {
	return (*lanesOf[float64])(v[station*vecmath.Lanes:])
}

// blocks returns the whole blocks that hold the vectors of some base stations.
func (v *byStation) blocks(stations int) []float64 {
	return v[:(stations*vecmath.Lanes+vecmath.Block-1)/vecmath.Block*vecmath.Block]
}

// strongestCell stands for whichever that is at the first position.
const strongestCell = -1

func (f *forecast) Strongest(t time.Duration) int {
	if t < f.from || t >= f.until {
		if f.shadow == nil { // it is the nearest, so no signal is needed
			f.until = 0
			return f.moving.Strongest(t)
		}
		f.compute(strongestCell, t)
	}
	lane, _ := f.laneAt(t)
	return int(f.strongest[lane])
}

func (f *forecast) SNR(cell int, t time.Duration) (units.Decibels, time.Duration) {
	snr, _, until := f.link(cell, t)
	return snr, until
}

// link is SNR, with the model's Efficiency at it.
func (f *forecast) link(cell int, t time.Duration) (snr units.Decibels, efficiency float64, until time.Duration) {
	if t < f.from || t >= f.until || cell != f.cell {
		f.compute(cell, t)
	}
	lane, until := f.laneAt(t)
	return f.snr[lane], f.efficiency[lane], until
}

// laneAt returns the lane of a time that the forecast covers, and when that lane ends.
func (f *forecast) laneAt(t time.Duration) (lane int, until time.Duration) {
	for until = f.from + f.step; until <= t && until < f.until; until += f.step {
		lane++
	}
	return lane, until
}

// compute makes the forecast for a cell, from a time on.
func (f *forecast) compute(cell int, t time.Duration) {
	var at positions
	f.lookAhead(t, &at)
	around := f.Layout.around[f.nearest]
	var levels byStation
	f.findLevels(&levels, &at, around)
	if cell == strongestCell {
		cell = int(f.strongest[0])
	}
	f.cell = cell
	for station, site := range around {
		if int(site) == cell {
			f.findSNR(&levels, station, len(around))
			f.findEfficiency()
			return
		}
	}
	// The client has left the cell so far behind that it no longer hears it.
	f.snr[0], f.efficiency[0], f.until = units.Decibels(math.Inf(-1)), 0, f.from+f.step
}

// lookAhead moves to a time, and finds the positions from there on. They end before
// the leg, the nearest base station or the shadow's knot changes, so that a look at any of them
// would leave those as they are. Spare lanes repeat the first position.
func (f *forecast) lookAhead(t time.Duration, at *positions) {
	f.until = f.locate(t)
	f.from, f.step = f.located, f.until-f.located
	if f.shadow != nil {
		f.shadow.moveTo(f.speed * f.from.Seconds() / float64(f.Correlation))
	}
	for lane := range vecmath.Lanes {
		at.x[lane], at.y[lane] = f.position.X, f.position.Y
		if f.shadow != nil {
			at.sin[lane], at.cos[lane] = f.shadow.sin, f.shadow.cos
		}
	}
	if f.speed == 0 {
		return
	}
	leg := f.leg
	for lane := 1; lane < vecmath.Lanes; lane++ {
		travelled := f.speed * f.until.Seconds()
		p := f.route.follow(&leg, travelled)
		if leg != f.leg || f.Layout.nearest(p, f.nearest) != f.nearest {
			return
		}
		if f.shadow != nil {
			knot, sin, cos := blendAt(travelled / float64(f.Correlation))
			if knot != f.shadow.knot {
				return
			}
			at.sin[lane], at.cos[lane] = sin, cos
		}
		at.x[lane], at.y[lane] = p.X, p.Y
		f.until += f.step
	}
}

// findLevels finds each site's signal over the noise, and the strongest.
func (f *forecast) findLevels(levels *byStation, at *positions, around []int32) {
	blocks := levels.blocks(len(around))
	for i := len(around) * vecmath.Lanes; i < len(blocks); i++ {
		blocks[i] = 1 // which has a logarithm
	}
	squareKilometresAVX2(levels, at, f.Layout.Sites, around)
	vecmath.Log(blocks)
	levelsAVX2(levels, len(around), f.budget)
	for lane := range f.strongest {
		f.strongest[lane] = int32(f.nearest)
	}
	if f.shadow != nil {
		shadeAVX2(levels, at, f.shadow.variatesOfAll(around), f.Shadowing, &f.strongest)
	}
}

// findSNR finds the SINR from one of some base stations. It uses up their levels.
func (f *forecast) findSNR(levels *byStation, serving, stations int) {
	for lane, level := range levels.at(serving) {
		f.snr[lane] = units.Decibels(level)
	}
	if f.Interference == 0 {
		return
	}
	exponentsAVX2(levels, stations)
	vecmath.Exp(levels.blocks(stations))
	var noise lanesOf[float64]
	noiseAVX2(&noise, levels, stations, serving, f.Interference)
	vecmath.Log(noise[:])
	for lane, log := range noise {
		f.snr[lane] -= units.Decibels(10 * (log * (1 / math.Ln10)))
	}
}

// findEfficiency is Model.Efficiency at each SNR.
func (f *forecast) findEfficiency() {
	if f.CQI || f.Layers > 1 {
		last, _ := f.laneAt(f.until - 1)
		for lane, snr := range f.snr[:last+1] {
			f.efficiency[lane] = f.Efficiency(snr)
		}
		return
	}
	b, x := &f.Bound, &f.efficiency
	for lane, snr := range f.snr {
		x[lane] = float64(snr - b.Gap)
	}
	vecmath.Ratios(x[:])
	for lane := range x {
		x[lane]++
	}
	vecmath.Log(x[:])
	for lane, snr := range f.snr {
		x[lane] = min(b.MaxEfficiency, b.Attenuation*math.Log2E*x[lane])
		if snr < b.MinSNR {
			x[lane] = 0
		}
	}
}
