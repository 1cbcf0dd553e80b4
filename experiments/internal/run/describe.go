package run

import (
	"fmt"

	"dashemu/client/external"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
)

// describer returns what tells a run's outside rules of their sessions' results, or nil if there are none.
func (r *Runner) describer(p *load.Point, run int) func(*world.Session) *external.Ending {
	if len(r.Experiment.Inputs.Commands) == 0 {
		return nil
	}
	sweep := map[string]string{}
	for _, key := range r.Experiment.Axes {
		sweep[key] = fmt.Sprint(p.Params[key])
	}
	return func(s *world.Session) *external.Ending {
		return &external.Ending{
			Variant: p.Variant, Sweep: sweep, Run: run, Client: s.Client, Group: p.World.Clients.Groups[s.Group].Name,
			Video: s.Video.ID, Metrics: metrics.OfSession(p.World, s),
		}
	}
}
