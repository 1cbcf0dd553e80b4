package judge

import "dashemu/experiments/internal/load"

// aboutUnusedTraces warns where the runs end before each trace has had its turn.
func (w *warner) aboutUnusedTraces() {
	var longest load.TraceTurns
	for _, p := range w.experiment.Points {
		if p.Turns.Runs() > longest.Runs() {
			longest = p.Turns
		}
	}
	w.at(func(i int) bool { return w.experiment.Points[i].Turns.Runs() > w.runs() },
		"the runs reach only the first %[1]d of %[2]d traces%[4]s; set runs to %[3]d or a multiple of it",
		w.runs()*longest.PerRun, longest.Traces, longest.Runs())
}
