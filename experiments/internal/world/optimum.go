package world

import "dashemu/experiments/internal/optimum"

// addOptima plays each session again, with the same link and its future known.
func (w *World) addOptima() {
	for i := range w.record.Sessions {
		w.addOptimum(&w.record.Sessions[i])
	}
}

func (w *World) addOptimum(s *Session) {
	v := &w.viewers[s.Client]
	problem := optimum.Problem{
		Video: s.Video, Arrival: s.Arrival, Buffer: v.maxBuffer(),
		StallPenalty: w.spec.QoE.StallCost(s.Video), Scoring: w.spec.QoE.Scoring, Step: w.spec.QoE.OptimumStep,
	}
	at, rate := w.accessPlace(&v.Member)
	problem.Capacity, problem.Delay = w.capacity(v.access.keys, at, rate)
	if v.access.sender.latency != nil {
		problem.Delay = v.access.sender.latency
	}
	s.Optimum = optimum.Solve(w.ctx, problem)
}
