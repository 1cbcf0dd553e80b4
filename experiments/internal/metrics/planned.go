package metrics

import (
	"math"

	"dashemu/experiments/internal/spec"
)

var (
	filePlan = Need{"a placement of whole levels", func(w *spec.World) bool { return w.Plans.Placement.Files != nil }}
	aLadder  = Need{"catalog.ladder", func(w *spec.World) bool { return w.Catalog.Designed != nil }}
	logQoE   = Need{"the log-qoe ladder", func(w *spec.World) bool {
		return w.Catalog.Designed != nil && w.Catalog.Designed.Scored
	}}
)

// plannedMetrics are the same in every run. As metrics they can be swept,
// drawn and checked beside the measured ones.
var plannedMetrics = []Metric{
	{
		Name: "planned_qoe", OfPaper: true, Label: "Planned QoE", Unit: "MOS", Better: Higher, Needs: filePlan,
		Help: "The placement's mean QoE per request, with 0 for a miss",
		run:  func(r *run) float64 { return r.Spec.Plans.Placement.Files.QoE },
	},
	{
		Name: "planned_qoe_on_hits", OfPaper: true, Label: "Planned QoE of hits", Unit: "MOS", Needs: filePlan,
		Help: "The same over the requests that it serves. Compare mos_viewport_on_hits",
		run: func(r *run) float64 {
			return ratio(r.Spec.Plans.Placement.Files.QoE, r.Spec.Plans.Placement.Files.Hits)
		},
	},
	{
		Name: "planned_qoe_largest", OfPaper: true, Label: "Planned QoE, largest viewport", Unit: "MOS", Needs: filePlan,
		Help: "planned_qoe for the largest viewport",
		run: func(r *run) float64 {
			viewports := r.Spec.Plans.Placement.Files.Viewports
			return viewports[len(viewports)-1].Mean
		},
	},
	{
		Name: "planned_qoe_drop", OfPaper: true, Label: "Planned QoE, smallest less largest", Unit: "MOS", Needs: filePlan,
		Help: "planned_qoe for the smallest viewport, less that for the largest",
		run: func(r *run) float64 {
			viewports := r.Spec.Plans.Placement.Files.Viewports
			return viewports[0].Mean - viewports[len(viewports)-1].Mean
		},
	},
	{
		Name: "ladder_qoe", OfPaper: true, Label: "Ladder's QoE", Unit: "MOS", Better: Higher, Needs: logQoE,
		Help: "The designed ladders' mean score, by popularity",
		run:  func(r *run) float64 { return r.Spec.Catalog.LadderQoE() },
	},
	{
		Name: "ladder_bytes", OfPaper: true, Label: "Ladders' storage", Unit: "bytes", Needs: aLadder,
		Help: "What the designed ladders take in all",
		run:  func(r *run) float64 { return math.Ceil(r.Spec.Catalog.LadderSize().Bytes()) },
	},
}
