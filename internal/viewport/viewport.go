// Package viewport is Belmoukadam and Barakat's model of QoE, which both the
// planners and the scoring of sessions use. Bitrates are in Mbit/s.
package viewport

import (
	"errors"
	"math"
	"sort"
)

// A Model weighs picture quality against the wait to join.
type Model struct {
	QualityWeight float64 // a; the join's weight is 1 − a
	MaxQuality    float64
	JoinSeconds   float64 // δ, the media fetched before playback
	Knees         []Knee  // by height
}

// A Knee is the bitrate that gives a viewport 95% of the most quality.
type Knee struct {
	Height int
	Mbps   float64
}

// DefaultKnees are ours; the paper gives none.
func DefaultKnees() []Knee {
	return []Knee{{240, 0.25}, {360, 0.55}, {480, 0.95}, {720, 2.6}, {1080, 5}}
}

// Beta is how fast quality saturates with bitrate at a height. Between knees
// their bitrate is interpolated, and beyond them it follows the picture's area.
func (m *Model) Beta(height int) float64 {
	i := sort.Search(len(m.Knees), func(i int) bool { return m.Knees[i].Height >= height })
	near := m.Knees[min(i, len(m.Knees)-1)]
	knee := near.Mbps
	if i > 0 && i < len(m.Knees) {
		below := m.Knees[i-1]
		knee = below.Mbps + (near.Mbps-below.Mbps)*float64(height-below.Height)/float64(near.Height-below.Height)
	} else if near.Height > 0 {
		knee *= math.Pow(float64(height)/float64(near.Height), 2)
	}
	return math.Log(20) / knee
}

// Quality is Eq. 1.
func (m *Model) Quality(beta, mbps float64) float64 { return -m.MaxQuality * math.Expm1(-beta*mbps) }

// Score adds to a quality the QoE of a wait to join (Eqs. 2 and 6).
func (m *Model) Score(quality, waitSeconds float64) float64 {
	return m.QualityWeight*quality + (1-m.QualityWeight)*(5-0.963*math.Log10(waitSeconds+5.381))
}

// Worth is the planned score of a bitrate on a device, or 0 if it is too slow.
func (m *Model) Worth(height int, deviceMbps, mbps float64) float64 {
	if mbps > deviceMbps {
		return 0
	}
	return m.Score(m.Quality(m.Beta(height), mbps), m.JoinSeconds*mbps/deviceMbps)
}

// FitKnee fits Eq. 1 to opinion scores by least squares.
func (m *Model) FitKnee(mbps, scores []float64) (float64, error) {
	residual := func(knee float64) (sum float64) {
		for i := range mbps {
			sum += math.Pow(scores[i]-m.Quality(math.Log(20)/knee, mbps[i]), 2)
		}
		return sum
	}
	// A grid search on a log scale, repeated around the best point.
	const lowest, highest = 1e-3, 1e4
	best := lowest
	low, high := lowest, highest
	for range 8 {
		ratio := math.Pow(high/low, 1.0/100)
		for i := range 101 {
			if knee := low * math.Pow(ratio, float64(i)); residual(knee) < residual(best) {
				best = knee
			}
		}
		low, high = best/ratio, best*ratio
	}
	if best > highest/2 || residual(best) > residual(lowest)*(1-1e-9) {
		return 0, errors.New("the scores do not rise with the bitrate towards max_quality; " +
			"add some at bitrates low enough to score below it")
	}
	return best, nil
}
