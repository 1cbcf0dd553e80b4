package experiments

import (
	"dashemu/edge/placement"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
)

// Plan returns what the planners decided when the experiment was loaded.
func (e *Experiment) Plan() *result.Plans {
	plans := &result.Plans{Format: result.Format, Name: e.loaded.Name, Sweep: append([]string{}, e.loaded.Axes...)}
	for _, p := range e.loaded.Points {
		plan := result.Plan{Placement: p.World.Edge.Placement.Name}
		addSchedules(&plan, p.World)
		plans.Points = append(plans.Points, result.PlannedPoint{Variant: p.Variant, Params: p.Params, Plan: plan})
	}
	return plans
}

func addSchedules(plan *result.Plan, w *spec.World) {
	placed, total := w.Plans.Placement.Schedules != nil, 0.0
	for _, s := range w.Plans.Schedules {
		if !placed { // only the level is used
			s = placement.Schedule{Video: s.Video, Level: s.Level, Demand: s.Demand}
		}
		if s.Demand == 0 {
			continue
		}
		video := w.Catalog.Built.Videos[s.Video]
		out := result.Schedule{
			Video: s.Video, Level: s.Level, BitrateKbps: video.Bitrate(s.Level).Kbps(), Segments: video.Segments(),
			Epochs: [][3]int{}, VideoBytes: s.Cached.Bytes(),
		}
		if r := video.Levels[s.Level].Resolution; r.Height > 0 {
			out.Resolution = r.String()
		}
		for _, epoch := range s.Epochs {
			out.Epochs = append(out.Epochs, [3]int{epoch.First + 1, epoch.LastCached + 1, epoch.Last + 1})
		}
		if s.Robust {
			out.StartupDelay, out.StallProbability = new(s.Delay.Seconds()), new(s.Stalls)
		}
		if plan.Schedule == nil || s.Demand > w.Plans.Schedules[plan.Video].Demand*(1+1e-9) {
			plan.Schedule = &out
		}
		plan.Videos, total = append(plan.Videos, out), total+out.VideoBytes
	}
	if len(plan.Videos) == 1 {
		plan.Videos = nil
	}
	if placed {
		plan.CachedBytes = &total
	}
}
