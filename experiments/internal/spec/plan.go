package spec

import (
	"slices"

	"dashemu/client/abr"
	"dashemu/edge/placement"
	"dashemu/experiments/internal/config"
)

// Plans is what the planners decided for a world.
type Plans struct {
	Placement *placement.Plan
	// Schedules give planned clients their levels, by video. They are the
	// placement's, or else what epoch caching would choose.
	Schedules []placement.Schedule
}

func (w *World) plan(s config.Scope) {
	key := s.At("edge").At("placement")
	algorithm := w.Edge.Placement.Value
	if !w.Edge.Cache.Present {
		algorithm = placement.Table()[0].Defaults
	}
	if (w.Edge.Placement.Name == "none" || !w.Edge.Cache.Present) && !w.follows() {
		w.Plans.Placement = &placement.Plan{}
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			key.Failf("the placement %s panicked: %v", w.Edge.Placement.Name, cause)
		}
	}()
	if !w.Catalog.buildAll(key, "a plan") {
		return
	}
	w.Catalog.warnOfUnplanned(key, w.Edge.Placement.Name)
	problem := w.Problem()
	plan, err := algorithm.Plan(problem)
	if err != nil {
		key.Failf("%v", err)
		return
	}
	w.Plans = Plans{plan, plan.Schedules}
	for _, warning := range plan.Warnings {
		key.Warnf("%s", warning)
	}
	if plan.Schedules != nil {
		w.checkAssumptions(key)
		return
	}
	for _, g := range w.Clients.Groups {
		if follower, ok := g.ABR.Value.(abr.Follower); ok && w.Plans.Schedules == nil {
			if plan, err = (placement.Epoch{MaxStartup: follower.StartupBound()}).Plan(problem); err != nil {
				s.At("clients").At("abr").Failf("%v", err)
				return
			}
			w.Plans.Schedules = plan.Schedules
		}
	}
}

func (w *World) follows() bool { return slices.ContainsFunc(w.Clients.Groups, Group.Follows) }

// Follows reports whether the group's rule plays a planned level.
func (g Group) Follows() bool {
	_, ok := g.ABR.Value.(abr.Follower)
	return ok
}

func (w *World) checkAssumptions(key config.Scope) {
	departs := func(g Group) bool { return !g.Follows() || g.Requests != "batch" }
	if w.Edge.StoreAndForward() || slices.ContainsFunc(w.Clients.Groups, departs) {
		key.Warnf(`%s avoids stalls only with abr = "planned", requests = "batch" and a cut-through proxy`,
			w.Edge.Placement.Name)
	}
}
