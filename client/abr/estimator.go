package abr

import (
	"math"

	"dashemu/origin"
)

// estimator is Sabre's estimate of throughput and latency: the more cautious
// of two exponentially weighted averages, with half-lives of 3 s and 8 s.
// Throughput samples weigh as much as they lasted, latencies one segment each.
type estimator struct {
	video    *origin.Video
	segment  float64 // seconds
	seen     int
	averages [2]average

	throughput float64 // bit/s
	latency    float64 // seconds
}

type average struct {
	halfLife            float64
	segmentDecay        float64
	throughput, latency weighted
}

// weighted keeps the weight that its samples have gathered, which corrects
// for starting at zero.
type weighted struct{ sum, weight float64 }

func (w *weighted) add(sample, share float64) float64 {
	w.sum += share * (sample - w.sum)
	w.weight += share * (1 - w.weight)
	return w.sum / w.weight
}

func newEstimator(video *origin.Video) estimator {
	e := estimator{video: video, segment: video.SegmentDuration().Seconds()}
	for i, halfLife := range [...]float64{3, 8} {
		e.averages[i] = average{halfLife: halfLife, segmentDecay: math.Exp2(-e.segment / halfLife)}
	}
	return e
}

func (e *estimator) update(history []Download) {
	for ; e.seen < len(history); e.seen++ {
		d := &history[e.seen]
		transfer := max(d.Arrived-d.FirstByte, 1).Seconds()
		e.throughput, e.latency = math.Inf(1), 0
		for i := range e.averages {
			a := &e.averages[i]
			share := 1 - math.Exp(-math.Ln2*transfer/a.halfLife)
			e.throughput = min(e.throughput, a.throughput.add(float64(d.Size)/transfer, share))
			e.latency = max(e.latency, a.latency.add(d.Latency().Seconds(), 1-a.segmentDecay))
		}
	}
}

// sustainable is the highest level that a share of the throughput fetches
// within a segment's duration, or 0 if there is none.
func (e *estimator) sustainable(share float64) int {
	level := 0
	for level < e.video.Top() && e.latency+e.segment*float64(e.video.Bitrate(level+1))/(share*e.throughput) <= e.segment {
		level++
	}
	return level
}
