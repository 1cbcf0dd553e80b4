package abr

import "time"

// throughput takes the highest level that the estimated throughput sustains,
// unless the buffer could not outlast its download. It follows Sabre (Spiteri,
// Sitaraman and Sparacio, MMSys 2018).
type throughput struct {
	Safety     float64 `key:"safety" above:"0" max:"10" help:"Share of the estimated throughput to count on"`
	BufferRule bool    `key:"buffer_rule" help:"Also keep a download shorter than the buffer (false is Sabre's -noibr)"`
}

func (t throughput) New(s Session) Rule {
	return &throughputRule{throughputChoice{t, firstMargin}, newEstimator(s.Video)}
}

type throughputRule struct {
	throughputChoice
	estimate estimator
}

func (r *throughputRule) Choose(s *State) int { return r.choose(s, &r.estimate) }

// Abandon implements Abandoner.
func (r *throughputRule) Abandon(p *Progress) bool {
	_, ok := r.estimate.tooSlow(p)
	return ok
}

func (r *throughputRule) Keeps(p *Progress) time.Duration { return p.NotTooSlowFor(r.estimate.video) }

// throughputChoice is the rule without its estimate, which the dynamic rules share with BOLA.
type throughputChoice struct {
	throughput
	margin bufferMargin
}

func defaultThroughput() throughputChoice {
	return throughputChoice{throughput{Safety: 0.9, BufferRule: true}, firstMargin}
}

func (r *throughputChoice) choose(s *State, e *estimator) int {
	if len(s.History) == 0 {
		return 0
	}
	e.update(s.History)
	level := e.sustainable(r.Safety)
	if r.BufferRule {
		return r.margin.limit(level, s, e)
	}
	return level
}

// A bufferMargin is the share of the buffer that a download may use. It falls
// with each decision, from the first value to the last.
type bufferMargin float64

const firstMargin, lastMargin bufferMargin = 0.9, 0.5

// limit lowers a level until its download fits the margin. This is dash.js's insufficient buffer rule.
func (m *bufferMargin) limit(level int, s *State, e *estimator) int {
	affordable := float64(*m) * (s.Buffer.Seconds() - e.latency) * e.throughput
	*m = max(lastMargin, *m*firstMargin)
	piece := e.segment
	if e.video.IsChunked() { // which play as they come
		piece = e.video.Live.Chunk.Seconds()
	}
	for level > 0 && float64(e.video.Bitrate(level))*piece > affordable {
		level--
	}
	return level
}
