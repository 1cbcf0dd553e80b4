package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

// readPensieve reads two bare columns: a time and a rate.
func (r *reader) readPensieve(data []byte) error {
	if r.hasCommaPairs(data) {
		data = bytes.ReplaceAll(data, []byte(","), []byte(";"))
	}
	s, err := r.scaleOf(data)
	if err != nil {
		return err
	}
	second, rate, err := r.unitsOfColumns(s)
	if err != nil {
		return err
	}
	if r.Options.Format == "" && s.isCoarse(second) {
		r.warnf("each rate is taken to hold until its row's time, as in Pensieve, so the first is lost; "+
			"if rates hold from their times on, add a first line that names the columns time(%s) and rate(%s)",
			timeName(second), rateName(rate))
	}
	r.notef("the columns are time in %s and %s; as in Pensieve, a rate holds for the interval that ends at its row",
		timeName(second), rateName(rate))
	r.builder.Reserve(periodsAtMost(data, '\n', 4))
	var order clockOrder
	var rows, missing int
	var first, since float64
	held := math.NaN()
	err = r.eachRow(data, 2, func(v []float64) error {
		rows++
		if rows == 1 {
			first = v[0]
		}
		at := (v[0] - first) * second
		before := order.latest
		switch order.place(at) {
		case outOfOrder:
			return fmt.Errorf("time runs backwards, from %.15g to %.15g", first+before/second, v[0])
		case steppedBack:
			return nil
		}
		if math.IsNaN(v[1]) {
			missing++
		} else {
			held = v[1]
		}
		if math.IsNaN(held) {
			return nil
		}
		length := engine.Seconds(at) - engine.Seconds(since)
		since = at
		return r.add(net.Period{Duration: length, Rate: units.Rate(held) * rate})
	})
	if missing > 0 {
		r.warnf("%d of %d rows have no rate, and keep the one before", missing, rows)
	}
	return cmp.Or(err, order.report(r))
}

func timeName(unit float64) string {
	for _, name := range []string{"min", "s", "ms", "us"} {
		if timeUnit(name) < 1.5*unit {
			return name
		}
	}
	return "ns"
}

func rateName(unit units.Rate) string {
	return cmp.Or(map[units.Rate]string{units.Mbps: "Mbit/s", units.Kbps: "kbit/s"}[unit], unitName(unit))
}

// A scale describes the size of the numbers in the first rows of two bare columns.
type scale struct {
	first, step float64 // the first time, and the mean of its steps
	span        float64 // of the whole file's times, estimated
	rate, peak  float64 // the median and the highest
	steps       int
	varies      bool // the rates are not all alike
	wholeTimes  bool
	minutes     bool // every step is a multiple of 60
	paired      bool // each rate stands in two rows, for the start and end of a download
}

var errEnough = errors.New("enough rows")

func (r *reader) scaleOf(data []byte) (scale, error) {
	const sample = 10_000
	s := scale{wholeTimes: true, minutes: true, paired: true}
	var rates, steps []float64
	var previous [2]float64
	rows := 0
	err := r.eachRow(data, 2, func(v []float64) error {
		if rows == 0 {
			s.first = v[0]
		} else if step := v[0] - previous[0]; step > 0 {
			steps = append(steps, step)
			s.minutes = s.minutes && math.Mod(step, 60) == 0
		}
		if v[1] > 0 {
			rates = append(rates, v[1])
		}
		s.varies = s.varies || rows > 0 && v[1] != previous[1]
		s.wholeTimes = s.wholeTimes && v[0] == math.Trunc(v[0])
		s.paired = s.paired && (rows%2 == 0 || v[1] == previous[1])
		previous = [2]float64(v)
		rows++
		if rows == sample {
			return errEnough
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return s, err
	}
	s.paired = s.paired && rows >= 4 && len(rates) > 0 && slices.Min(rates) < slices.Max(rates)
	s.steps = len(steps)
	s.step = typicalStep(steps)
	s.span = s.step * float64(bytes.Count(data, []byte("\n")))
	if len(rates) > 0 {
		slices.Sort(rates)
		s.rate, s.peak = rates[len(rates)/2], rates[len(rates)-1]
	}
	return s, nil
}

// typicalStep is the upper quartile, which neither a few long outages nor the
// short steps between downloads move.
func typicalStep(steps []float64) float64 {
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	return steps[len(steps)*3/4]
}

// isCoarse reports whether it matters if a rate holds before or after its row's time:
// the one reading is the other moved by a step, which is long or a large part of the trace.
func (s scale) isCoarse(second float64) bool {
	const fewSteps, longStep = 20, 20 // the second in seconds
	return s.varies && !s.paired && (s.steps < fewSteps || s.step*second >= longStep)
}

// timeUnit returns the seconds in the unit that the times show, or 0 if two are plausible. The bounds are ours.
// Steps under 100 are seconds, unless the trace would then be implausibly long. Steps up to 900 are milliseconds only
// beside kbit/s. Longer ones are milliseconds, unless they could be whole minutes in seconds, as 3,600 could.
func (s scale) timeUnit(rate units.Rate) float64 {
	const hour, day = 3600, 86400
	kilobits := rate == units.Kbps || rate == 0 && (s.rate >= 1000 || s.paired && s.rate >= 100)
	switch {
	case unixUnit(s.first) > 0 && (unixUnit(s.first) < 1 || s.step < 100):
		return unixUnit(s.first)
	case s.step >= 100_000, s.step >= 100 && s.minutes && math.Mod(s.step, 1000) != 0:
		return 0
	case s.step >= 900, s.step >= 100 && kilobits:
		return 1e-3
	case s.step >= 100, s.step >= 10 && s.span > 6*hour, s.wholeTimes && s.span > 2*day:
		return 0
	}
	return 1
}

// rateUnit returns the unit that the rates show, or 0 if two are plausible. A median from 100 to 3,000 goes by the
// time's unit. Rows in pairs, beside milliseconds, are the Oboe set's, which is in kbit/s.
func (s scale) rateUnit(second float64) units.Rate {
	switch {
	case s.rate >= 100_000:
		return 0
	case s.rate >= 3000, second == 1e-3 && (s.rate >= 1000 || s.paired && s.rate >= 100):
		return units.Kbps
	case s.rate < 100 && s.peak <= 20_000, second == 1 && s.rate < 1000 && s.peak < 3000:
		return units.Mbps
	}
	return 0
}

// unitsOfColumns takes each unit from its key, or else from the scale of its column.
func (r *reader) unitsOfColumns(s scale) (second float64, rate units.Rate, err error) {
	second = timeUnit(r.TimeUnit)
	if rate, err = r.givenRateUnit(); err != nil {
		return 0, 0, err
	}
	if r.Options.Format != "" {
		if rate == 0 && s.peak > 20_000 {
			return 0, 0, fmt.Errorf("%v is too high for Mbit/s; give rate_unit", s.peak)
		}
		return cmp.Or(second, 1), cmp.Or(rate, units.Mbps), nil
	}
	second = cmp.Or(second, s.timeUnit(rate))
	rate = cmp.Or(rate, s.rateUnit(second))
	step, typical := text.Number(s.step), text.Number(s.rate)
	switch {
	case second == 0 && rate == 0:
		return 0, 0, fmt.Errorf("the columns have no units, and both steps of about %s and rates of about %s "+
			"can be read in two ways; give time_unit and rate_unit", step, typical)
	case second == 0:
		return 0, 0, fmt.Errorf("the columns have no units, and steps of about %s can be read in two ways; "+
			"give time_unit, and rate_unit if the rates are not in %s", step, rateName(rate))
	case rate == 0:
		return 0, 0, fmt.Errorf("the columns have no units, and rates of about %s can be read in two ways; "+
			"give rate_unit, and time_unit if the times are not in %s", typical, timeName(second))
	}
	guessedTime := r.TimeUnit == "" && second != 1
	guessedRate := r.RateUnit == "" && (rate != units.Mbps || s.rate >= 100 || second != 1)
	if guessedTime || guessedRate {
		r.warnf("the columns have no units, and by their scale are taken for %s and %s; "+
			"time_unit and rate_unit confirm or change that", timeName(second), rateName(rate))
	}
	return second, rate, nil
}
