package experiments

import (
	"fmt"
	"path/filepath"
	"slices"

	"dashemu/edge/placement"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Plan returns what the planners decided when the experiment was loaded.
func (e *Experiment) Plan() *result.Plans {
	plans := &result.Plans{Format: result.Format, Name: e.loaded.Name, Sweep: append([]string{}, e.loaded.Axes...)}
	for _, p := range e.loaded.Points {
		plan := result.Plan{Placement: p.World.Edge.Placement.Name}
		addLadder(&plan, &p.World.Catalog)
		addSchedules(&plan, p.World)
		addFiles(&plan, p.World)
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
		video := w.Catalog.Built.Video(s.Video)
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

func addFiles(plan *result.Plan, w *spec.World) {
	files := w.Plans.Placement.Files
	if files == nil {
		return
	}
	plan.QoE = new(files.QoE)
	plan.CachedBytes = new(files.Cached.Bytes())
	plan.Files = &result.Files{HitRatio: files.Hits, Gap: files.Gap}
	for _, levels := range files.Levels {
		plan.Cached = append(plan.Cached, append([]int{}, levels...))
	}
	for _, v := range files.Viewports {
		plan.Viewports = append(plan.Viewports, result.Viewport{
			Viewport: v.Viewport.String(), Beta: w.QoE.Model.Beta(v.Viewport.Height), QoE: v.Mean, Spread: v.Spread,
		})
	}
}

func addLadder(plan *result.Plan, catalog *spec.Catalog) {
	designed := catalog.Designed
	if designed == nil {
		return
	}
	l := &result.Ladder{StoredBytes: catalog.LadderSize().Bytes(), Fit: (*result.Fit)(designed.Fit)}
	for _, d := range designed.Videos {
		var kbps []float64
		for _, rate := range d.Bitrates {
			kbps = append(kbps, rate.Kbps())
		}
		l.Ladders = append(l.Ladders, kbps)
	}
	l.BitratesKbps = l.Ladders[0]
	if !slices.ContainsFunc(l.Ladders, func(other []float64) bool { return !slices.Equal(other, l.BitratesKbps) }) {
		l.Ladders = nil
	}
	if designed.Scored {
		l.LadderQoE = new(catalog.LadderQoE())
	}
	if designed.ClosedForm {
		l.Phase = 1
		l.Lambda = new(designed.Videos[0].Lambda)
		if *l.Lambda > 0 {
			l.Phase = 2
		}
	}
	plan.Ladder, plan.QoE = l, l.LadderQoE
}

// SavePrograms writes the integer program of each point that uses screencache
// to a folder, in CPLEX's LP format, as point-N.lp. It returns the files.
func (e *Experiment) SavePrograms(dir string) (files []string, err error) {
	for i, p := range e.loaded.Points {
		if plan := p.World.Plans.Placement.Files; plan != nil && plan.Program != nil {
			files = append(files, filepath.Join(dir, fmt.Sprintf("point-%d.lp", i)))
			title := "\\ " + text.OneLine(result.Label(p.Variant, p.Params, e.loaded.Axes)) + "\n"
			if err := run.WriteFile(files[len(files)-1], append([]byte(title), plan.Program.LP()...)); err != nil {
				return nil, err
			}
		}
	}
	if files == nil {
		return nil, inputErrorf(`no point has an integer program; that needs edge.placement = "screencache"`)
	}
	return files, nil
}
