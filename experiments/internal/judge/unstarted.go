package judge

import (
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// leftOut ends a check's detail with the share of sessions that its metric leaves out, if there are any.
func leftOut(c *load.Selection, pair load.Pair, s *result.Summary) string {
	if !metrics.Named(c.Metric).NeedsPicture() {
		return ""
	}
	own, other := Samples(&load.Selection{Metric: "never_started_share", Group: c.Group}, pair, s)
	share, controlsShare := Mean(own).Mean, Mean(other).Mean
	words := "; it leaves out the " + text.Percent(share) + " of sessions that never started"
	switch {
	case controlsShare > 0:
		return words + ", and " + text.Percent(controlsShare) + " in " + c.Versus
	case share > 0:
		return words
	}
	return ""
}
