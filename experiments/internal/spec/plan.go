package spec

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"dashemu/client/abr"
	"dashemu/edge/placement"
	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/origin"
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
			w.Infeasible = errors.Is(err, placement.ErrInfeasible)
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

// Planners see a sample of the clients, from streams that no run uses.
const sampledDevices = 400

// unlimited stands in for the rate of a backhaul that is not described.
const unlimited = units.Rate(1e18)

// Problem describes the world to a planner. A link or cell is divided equally
// among all the clients and TCP flows that may use it.
func (w *World) Problem() *placement.Problem {
	p := &placement.Problem{
		Catalog: w.Catalog.Built, Capacity: w.Edge.Cache.Capacity, Backhaul: unlimited, Model: &w.QoE.Model,
	}
	span := w.Catalog.Longest().Length()
	root := engine.NewStream(0, 0)
	root = root.Named("planner's devices")

	var slowest share
	first := 0
	for g := range w.Clients.Groups {
		group := &w.Clients.Groups[g]
		count := min(group.Count, 10*sampledDevices)
		if w.randomDevices(group) {
			count = sampledDevices
		}
		means := map[units.Rate]units.Rate{}
		for i := range count {
			own := root.At(len(p.Devices))
			m := &Member{group, first + i, i, own.Named}
			access := w.accessOf(m, span, means)
			if len(p.Devices) == 0 || access.mean < slowest.mean {
				slowest = access
			}
			p.Devices = append(p.Devices, placement.Device{
				Share: float64(group.Count) / float64(w.Clients.Total) / float64(count),
				Rate:  access.mean, Viewport: m.Screen(w), Video: Drawn(m, "video", &m.Video, placement.AnyVideo),
			})
		}
		first += group.Count
	}
	backhaul := share{mean: unlimited}
	if b := w.Backhaul; b != nil {
		backhaul = share{link: &b.Link, among: w.perEdge() + len(b.TCP())}
		if b.Shared {
			backhaul.among = w.Clients.Total + len(b.TCP())
		}
		backhaul.mean = b.mean(0, span) / units.Rate(backhaul.among)
	}
	p.Backhaul = backhaul.mean
	p.Future = func(i int, random engine.Stream) (net.Capacity, net.Capacity) {
		return slowest.samplePath(i, random.Named("access")), backhaul.samplePath(i, random.Named("backhaul"))
	}
	return p
}

// Preferred lists the levels that a client can afford at its mean rate, those
// worth most to it first.
func (w *World) Preferred(m *Member, video *origin.Video) []int {
	rate, height := w.accessOf(m, video.Length(), map[units.Rate]units.Rate{}).mean, m.Screen(w).Height
	worth := func(level int) float64 { return w.QoE.Model.Worth(height, rate.Mbps(), video.Bitrate(level).Mbps()) }
	var levels []int
	for level := 0; level <= video.Top() && video.Bitrate(level) <= rate; level++ {
		levels = append(levels, level)
	}
	slices.SortStableFunc(levels, func(a, b int) int { return cmp.Compare(worth(b), worth(a)) })
	return levels
}

func (w *World) perEdge() int { return (w.Clients.Total + w.Edges() - 1) / w.Edges() }

func (w *World) randomDevices(g *Group) bool {
	return g.Rate.random() || g.Viewport.random() || g.Video.random() ||
		w.Radio != nil && (g.SNR.random() || !g.SNR.Given())
}

// share is one client's part of a link or cell.
type share struct {
	link  *Link      // nil if its rate is taken as constant
	rate  units.Rate // that stands in for the link's own, or 0
	among int
	mean  units.Rate
}

// accessOf is a client's share of its link or cell, or its token bucket's rate if that is less.
func (w *World) accessOf(m *Member, span time.Duration, means map[units.Rate]units.Rate) share {
	s := w.shareOf(m, span, means)
	if bucket := w.NewBucket(m); bucket != nil && bucket.Rate < s.mean {
		return share{mean: bucket.Rate}
	}
	return s
}

func (w *World) shareOf(m *Member, span time.Duration, means map[units.Rate]units.Rate) share {
	if r := w.Radio; r != nil {
		const instants = 20
		channel, _ := m.Channel(r, m.ID)
		efficiency := 0.0
		for k := range time.Duration(instants) {
			snr, _ := channel.SNR(channel.Strongest(span/instants*k), span/instants*k)
			efficiency += r.Model.Efficiency(snr) * r.Model.Goodput * float64(r.Sectors) / instants
		}
		return share{mean: units.Rate(efficiency * float64(r.Blocks) * float64(r.BlockBandwidth) / float64(w.perEdge()+r.otherUsers()*r.Sectors))}
	}
	s := share{link: m.Link(w, m.ID, 0), rate: Drawn(m, "rate", &m.Rate, 0), among: 1 + len(w.Access.TCP())}
	if w.Access.Shared && s.rate == 0 {
		for _, g := range w.Clients.Groups {
			if !g.Rate.Given() {
				s.among += g.Count
			}
		}
		s.among--
	}
	if _, known := means[s.rate]; !known || m.paths != nil {
		means[s.rate] = s.link.mean(s.rate, span)
	}
	s.mean = means[s.rate] / units.Rate(s.among)
	return s
}

func (s share) samplePath(turn int, random engine.Stream) net.Capacity {
	if s.link == nil {
		return net.Constant(s.mean)
	}
	capacity, _ := s.link.Build(turn, s.rate, random)
	return mapped{capacity, func(rate units.Rate) units.Rate { return rate / units.Rate(s.among) }}
}

// withRates returns a problem whose rates have been through a function for each link.
func withRates(p placement.Problem, access, backhaul func(units.Rate) units.Rate) *placement.Problem {
	p.Devices = slices.Clone(p.Devices)
	for i := range p.Devices {
		p.Devices[i].Rate = access(p.Devices[i].Rate)
	}
	p.Backhaul = backhaul(p.Backhaul)
	future := p.Future
	p.Future = func(i int, random engine.Stream) (net.Capacity, net.Capacity) {
		first, second := future(i, random)
		return mapped{first, access}, mapped{second, backhaul}
	}
	return &p
}

// mapped is a function of another capacity.
type mapped struct {
	of net.Capacity
	by func(units.Rate) units.Rate
}

func (m mapped) At(t time.Duration) (units.Rate, time.Duration) {
	rate, until := m.of.At(t)
	return m.by(rate), until
}
