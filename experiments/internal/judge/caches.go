package judge

import (
	"slices"

	"dashemu/experiments/internal/load"
)

func (w *warner) aboutSaturatedReplays() {
	w.at(func(i int) bool {
		m := w.summary.Points[i].Metrics
		return w.experiment.Points[i].OfLog && max(m["backhaul_utilization"].Mean, m["uplink_utilization"].Mean) > 0.95
	}, "the log saturates the backhaul or the uplink%s; it does not slow down as players would, so requests pile up "+
		"as late hits and overstate hits and offload; raise the rate, or remove the link")
}

// ofLogs reports whether every point replays a request log.
func (c *Collector) ofLogs() bool {
	return !slices.ContainsFunc(c.experiment.Points, func(p load.PointOutline) bool { return !p.OfLog })
}
