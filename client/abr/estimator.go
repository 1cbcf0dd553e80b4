package abr

import (
	"math"

	"dashemu/origin"
)

// estimator is Sabre's estimate of throughput and latency: the more cautious
// of two exponentially weighted averages, with half-lives of 3 s and 8 s.
// Throughput samples weigh as much as they lasted, latencies one segment each.
type estimator struct {
	video   *origin.Video
	segment float64 // the typical duration, in seconds
	seen    int

	rates, latencies [2]average
	segmentDecays    [2]float64

	throughput float64 // bit/s
	latency    float64 // seconds
}

// An average keeps the weight that its samples have gathered, which corrects
// for starting at zero.
type average struct{ sum, weight float64 }

func (a *average) add(sample, kept float64) {
	a.sum = mulAdd(1-kept, sample-a.sum, a.sum)
	a.weight = mulAdd(1-kept, 1-a.weight, a.weight)
}

// mulAdd is a·b + c, rounded after each step on every processor; arm64 would fuse
// the two. The last digit decides the level on a link whose rate is a level's bitrate.
func mulAdd(a, b, c float64) float64 { return float64(a*b) + c }

func (a *average) value() float64 { return a.sum / a.weight }

// decays returns what is kept of each average after so many seconds. Both are
// powers of the decay with a half-life of 24 s, which spares an exponential.
func decays(seconds float64) (fast, slow float64) {
	d := exp(float64(-math.Ln2 / 24 * seconds))
	d2 := d * d
	return float64(d2 * d2 * (d2 * d2)), float64(d2 * d)
}

// exp is math.Exp, and quicker near zero: there its series ends
// below the last digit, and Estrin's scheme sums the terms side by side.
func exp(x float64) float64 {
	if x < -0.3 || x > 0 {
		return math.Exp(x)
	}
	x2 := x * x
	x4 := x2 * x2
	low := mulAdd(x2, mulAdd(x, 1./6, 1./2), 1+x)
	middle := mulAdd(x2, mulAdd(x, 1./5040, 1./720), mulAdd(x, 1./120, 1./24))
	high := mulAdd(x2, mulAdd(x, 1./39916800, 1./3628800), mulAdd(x, 1./362880, 1./40320))
	high = mulAdd(x4, 1./479001600, high)
	return mulAdd(x4*x4, high, mulAdd(x4, middle, low))
}

func newEstimator(video *origin.Video) estimator {
	segment := video.TypicalDuration().Seconds()
	fast, slow := decays(segment)
	return estimator{video: video, segment: segment, segmentDecays: [...]float64{fast, slow}}
}

func (e *estimator) update(history []Download) {
	for ; e.seen < len(history); e.seen++ {
		d := &history[e.seen]
		transfer := float64(max(d.Arrived-d.FirstByte, 1)) / 1e9
		rate, latency := float64(d.Size)/transfer, float64(d.Latency())/1e9
		fast, slow := decays(transfer)
		e.rates[0].add(rate, fast)
		e.rates[1].add(rate, slow)
		e.latencies[0].add(latency, e.segmentDecays[0])
		e.latencies[1].add(latency, e.segmentDecays[1])
	}
	e.throughput = min(e.rates[0].value(), e.rates[1].value())
	e.latency = max(e.latencies[0].value(), e.latencies[1].value())
}

// sustainable is the highest level that a share of the throughput fetches
// within a segment's duration, or 0 if there is none.
func (e *estimator) sustainable(share float64) int {
	return e.video.LevelWithin(origin.Rate(share * e.throughput * (1 - e.latency/e.segment)))
}

// tooSlow is Progress.TooSlow with the estimated latency.
func (e *estimator) tooSlow(p *Progress) (level int, ok bool) { return p.tooSlow(e.video, e.latency) }
