package spec

import (
	"slices"
	"time"

	"dashemu/client/abr"
	"dashemu/edge/placement"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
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
	plan, err := w.solve(algorithm)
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
			if plan, err = w.solve(placement.Epoch{MaxStartup: follower.StartupBound()}); err != nil {
				s.At("clients").At("abr").Failf("%v", err)
				return
			}
			w.Plans.Schedules = plan.Schedules
		}
	}
}

// solve plans for the rates that headers and audio leave to video, and delays each schedule by the time that
// TCP takes to get going. If nothing fits those rates, it plans for the nominal ones, and the runs show the cost.
func (w *World) solve(algorithm placement.Algorithm) (*placement.Plan, error) {
	var audio units.Rate
	for _, video := range w.Catalog.Samples() {
		if video.Audio != nil {
			audio = max(audio, video.Audio.Bitrate(0))
		}
	}
	problem := w.Problem()
	lessAudio := func(rate units.Rate) units.Rate { return max(rate-audio, rate/100) }
	plan, err := algorithm.Plan(withRates(*problem, lessAudio, lessAudio))
	if err != nil {
		backhaul := &TransportKey{}
		if w.Backhaul != nil {
			backhaul = &w.Backhaul.TransportKey
		}
		var nominalErr error
		if plan, nominalErr = algorithm.Plan(withRates(*problem, w.ClientTransport().nominal, backhaul.nominal)); nominalErr != nil {
			return nil, err
		}
	}
	for i := range plan.Schedules {
		plan.Schedules[i].Delay += w.timeToFullRate(problem)
	}
	return plan, nil
}

// timeToFullRate bounds what handshakes and slow start cost the first request of a client that misses.
func (w *World) timeToFullRate(p *placement.Problem) time.Duration {
	var fastest units.Rate
	for _, device := range p.Devices {
		fastest = max(fastest, device.Rate)
	}
	transport, latency, _ := w.lastHop()
	total := transport.startCost(fastest, meanOr(latency, clientRoundTrip))
	if b := w.Backhaul; b != nil {
		total += b.startCost(p.Backhaul, meanOr(&b.Latency, upstreamRoundTrip))
	}
	return total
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
