package abr

import "math"

// mpc is RobustMPC (Yin et al., SIGCOMM 2015). It predicts the throughput,
// finds the levels of the next segments that would score the best qoe_linear,
// and takes the first of them.
type mpc struct {
	Horizon int  `key:"horizon" min:"1" max:"8" help:"Segments to plan ahead"`
	Window  int  `key:"window" min:"1" max:"1000" help:"Downloads in the harmonic mean and in the error"`
	Robust  bool `key:"robust" help:"Discount the prediction by its largest recent error"`
}

func (m mpc) New(s Session) Rule { return &mpcRule{mpc: m, planner: newPlanner(s)} }

type mpcRule struct {
	mpc
	planner *planner
}

func (r *mpcRule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	return r.planner.first(s, r.Horizon, r.predict(s.History))
}

func (m mpc) predict(history []Download) float64 {
	worst := 0.0
	for i := max(1, len(history)-m.Window); m.Robust && i < len(history); i++ {
		actual := float64(history[i].Throughput())
		worst = max(worst, math.Abs(m.harmonicMean(history[:i])-actual)/actual)
	}
	return m.harmonicMean(history) / (1 + worst)
}

func (m mpc) harmonicMean(history []Download) float64 {
	recent := history[max(0, len(history)-m.Window):]
	sum := 0.0
	for i := range recent {
		sum += 1 / float64(recent[i].Throughput())
	}
	return float64(len(recent)) / sum
}
