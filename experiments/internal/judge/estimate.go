package judge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"dashemu/experiments/result"
)

// An Estimate is a mean with its standard error and degrees of freedom. With
// no degrees of freedom it has no interval.
type Estimate struct {
	N           int
	Mean, Error float64
	Freedom     float64
}

// present returns the values that are not NaN.
func present(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

// Mean estimates the mean of the values' distribution.
func Mean(values []float64) Estimate {
	x := present(values)
	switch {
	case len(x) == 0:
		return Estimate{}
	case slices.Min(x) == slices.Max(x): // summing would add rounding noise
		return Estimate{N: len(x), Mean: x[0], Freedom: float64(len(x) - 1)}
	}
	// gonum's vector sum rounds differently with the slice's alignment.
	n := float64(len(x))
	var sum, squares float64
	for _, v := range x {
		sum += v
	}
	for _, v := range x {
		squares += (v - sum/n) * (v - sum/n)
	}
	return Estimate{len(x), sum / n, math.Sqrt(squares / (n - 1) / n), n - 1}
}

// Differences returns a − b for each run that both have reached.
func Differences(a, b []float64) []float64 {
	d := make([]float64, min(len(a), len(b)))
	for i := range d {
		// The same quantity, summed in another order, is no difference.
		d[i] = a[i] - b[i]
		if math.Abs(d[i]) <= 1e-12*math.Abs(b[i]) {
			d[i] = 0
		}
	}
	return d
}

// Averages returns each run's mean over several series of one length, or nil
// if a series is missing.
func Averages(series [][]float64) []float64 {
	out := make([]float64, len(series[0]))
	for _, values := range series {
		if len(values) == 0 || len(values) != len(out) {
			return nil
		}
		for run, v := range values {
			out[run] += v / float64(len(series))
		}
	}
	return out
}

// welch estimates the difference of two independent means.
func welch(a, b Estimate) Estimate {
	e := Estimate{N: min(a.N, b.N), Mean: a.Mean - b.Mean, Freedom: min(a.Freedom, b.Freedom)}
	if va, vb := a.Error*a.Error, b.Error*b.Error; e.Freedom > 0 && va+vb > 0 {
		e.Error, e.Freedom = math.Sqrt(va+vb), (va+vb)*(va+vb)/(va*va/a.Freedom+vb*vb/b.Freedom)
	}
	return e
}

func critical(confidence, freedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1 + confidence) / 2)
}

// HalfWidth is half the Student-t interval. There must be at least two values.
func (e Estimate) HalfWidth(confidence float64) float64 {
	if e.Error == 0 {
		return 0
	}
	return e.Error * critical(confidence, e.Freedom)
}

// Interval is the Student-t interval.
func (e Estimate) Interval(confidence float64) result.Interval {
	if e.Freedom == 0 {
		return result.Interval{Mean: e.Mean}
	}
	half := e.HalfWidth(confidence)
	return result.Interval{Mean: e.Mean, Low: new(e.Mean - half), High: new(e.Mean + half)}
}

// Above is the p-value of the one-sided test that the mean exceeds a bound.
func (e Estimate) Above(bound float64) float64 {
	switch {
	case e.Freedom == 0, e.Error == 0 && e.Mean <= bound:
		return 1
	case e.Error == 0:
		return 0
	}
	return distuv.StudentsT{Sigma: 1, Nu: e.Freedom}.Survival((e.Mean - bound) / e.Error)
}

// negated is the estimate of the opposite quantity.
func (e Estimate) negated() Estimate {
	e.Mean = -e.Mean
	return e
}

// runsFor is how many runs would narrow a half-width from have to want.
func runsFor(n int, have, want float64) int {
	return int(min(math.Ceil(float64(n)*(have/want)*(have/want)), MostRuns))
}

// Ratio is Fieller's interval for mean(a)/|mean(b)| over paired runs. It is
// unbounded, and so left out, unless b's own interval leaves out zero. ok is
// false if there is no pair or b's mean is zero.
func Ratio(a, b []float64, confidence float64) (ratio result.Interval, ok bool) {
	var x, y, sums []float64
	for i := range min(len(a), len(b)) {
		if !math.IsNaN(a[i] + b[i]) {
			x, y = append(x, a[i]), append(y, b[i])
			sums = append(sums, a[i]+b[i])
		}
	}
	top, bottom := Mean(x), Mean(y)
	if bottom.Mean == 0 {
		return ratio, false
	}
	ratio.Mean = top.Mean / math.Abs(bottom.Mean)
	if bottom.Freedom == 0 {
		return ratio, true
	}
	if top.Error == 0 && bottom.Error == 0 {
		return result.Interval{Mean: ratio.Mean, Low: new(ratio.Mean), High: new(ratio.Mean)}, true
	}
	t2 := math.Pow(critical(confidence, bottom.Freedom), 2)
	vx, vy := top.Error*top.Error, bottom.Error*bottom.Error
	covariance := (math.Pow(Mean(sums).Error, 2) - vx - vy) / 2
	// The roots in r of (x̄ − r·ȳ)² = t²·Var(x̄ − r·ȳ).
	p := bottom.Mean*bottom.Mean - t2*vy
	q := top.Mean*bottom.Mean - t2*covariance
	r := top.Mean*top.Mean - t2*vx
	if p > 0 {
		centre, half := q/p*math.Copysign(1, bottom.Mean), math.Sqrt(max(0, q*q-p*r))/p
		ratio.Low, ratio.High = new(min(centre-half, ratio.Mean)), new(max(centre+half, ratio.Mean))
	}
	return ratio, true
}

// HoldsZero reports whether an interval has bounds, and zero lies within them.
func HoldsZero(i result.Interval) bool { return i.Low != nil && *i.Low <= 0 && *i.High >= 0 }
