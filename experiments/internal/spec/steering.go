package spec

import "dashemu/experiments/internal/config"

func (w *World) noteUnusedSteering(s config.Scope) {
	name := w.Edge.Steering.Name
	unusedIf(name == "backhaul" && w.Backhaul == nil && w.Parent == nil, s, "steering", "without a [backhaul]")
	inBatches := w.everyGroup(func(g *Group) bool { return g.Requests != "single" })
	unusedIf(name != "none" && inBatches, s, "steering", "on players that ask for the whole video at once")
}
