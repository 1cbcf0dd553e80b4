package spec

import (
	"dashemu/edge/placement"
	"dashemu/experiments/internal/bind"
)

func (w *World) plan(edge bind.Scope) {
	plan, err := w.Edge.Placement.Value.Plan(placement.Problem{Catalog: w.Catalog.Built, Capacity: w.Edge.Cache.Capacity})
	if w.Edge.Plan = plan; err != nil {
		edge.At("placement").Failf("%v", err)
	}
}
