package metrics

import (
	"dashemu/experiments/internal/diagnosis"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
)

// bottleneckMetrics split stall_s by each stall's bottleneck. None has a better direction,
// since a change that only moves stalls from one to another makes nothing worse.
var bottleneckMetrics = []Metric{
	stallsAt(result.Shaper, "the client's shaper", Need{"clients.shaper", (*spec.World).Shapes}),
	stallsAt(result.Access, "the access link or the cell", Need{}),
	stallsAt(result.Backhaul, "the backhaul", aBackhaul),
	stallsAt(result.Uplink, "the parent's uplink",
		Need{"a [parent.uplink]", func(w *spec.World) bool { return w.Parent != nil && w.Parent.Uplink != nil }}),
	stallsAt(result.Server, "a server that failed or hung",
		Need{"a [[fault]]", func(w *spec.World) bool { return w.FaultsAt("edge") != nil || w.FaultsAt("origin") != nil }}),
	stallsAt(result.Encoder, "the wait for a live encoder", liveStream),
}

// StallsAt names the metric of the stall time that is due to a bottleneck.
func StallsAt(b result.Bottleneck) string { return "stall_" + string(b) + "_s" }

func stallsAt(b result.Bottleneck, words string, need Need) Metric {
	return Metric{
		Name: StallsAt(b), Label: "Stall time due to the " + string(b), Unit: "s", Needs: need,
		Help: "The part of stall_s whose bottleneck was " + words,
		session: func(s *session) float64 {
			if s.stalledBy == nil && len(s.stalls) > 0 {
				s.stalledBy = diagnosis.StallTimes(s.Session)
			}
			return s.stalledBy[b].Seconds()
		},
	}
}
