package abr

// throughput takes the highest level that the estimated throughput sustains,
// unless the buffer could not outlast its download. It follows Sabre (Spiteri,
// Sitaraman and Sparacio, MMSys 2018).
type throughput struct {
	Safety     float64 `key:"safety" above:"0" max:"10" help:"Share of the estimated throughput to count on"`
	BufferRule bool    `key:"buffer_rule" help:"Also keep a download shorter than the buffer (false is Sabre's -noibr)"`
}

func (t throughput) New(s Session) Rule {
	return &throughputRule{cautious{t, firstMargin}, newEstimator(s.Video)}
}

// The share of the buffer that a download may use falls from the first to the last.
const firstMargin, lastMargin = 0.9, 0.5

type throughputRule struct {
	cautious
	estimate estimator
}

func (r *throughputRule) Choose(s *State) int { return r.choose(s, &r.estimate) }

// cautious is the rule without its estimate, which dynamic shares with BOLA.
type cautious struct {
	throughput
	margin float64
}

func (r *cautious) choose(s *State, e *estimator) int {
	if len(s.History) == 0 {
		return 0
	}
	e.update(s.History)
	level := e.sustainable(r.Safety)
	if r.BufferRule {
		affordable := r.margin * (s.Buffer.Seconds() - e.latency) * e.throughput
		r.margin = max(lastMargin, r.margin*firstMargin)
		for level > 0 && float64(e.video.Bitrate(level))*e.segment > affordable {
			level--
		}
	}
	return level
}
