package spec

import (
	"cmp"
	"slices"
	"time"

	"dashemu/edge/placement"
	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/origin"
)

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

func (w *World) accessOf(m *Member, span time.Duration, means map[units.Rate]units.Rate) share {
	if r := w.Radio; r != nil {
		const instants = 20
		channel, _ := m.Channel(r, m.ID)
		efficiency := 0.0
		for k := range time.Duration(instants) {
			snr, _ := channel.SNR(channel.Strongest(span/instants*k), span/instants*k)
			efficiency += r.Model.Efficiency(snr) * r.Model.Goodput * float64(r.Sectors) / instants
		}
		return share{mean: units.Rate(efficiency * float64(r.Blocks) * float64(r.BlockBandwidth) / float64(w.perEdge()))}
	}
	s := share{link: &w.Access.Link, rate: Drawn(m, "rate", &m.Rate, 0), among: 1 + len(w.Access.TCP())}
	if w.Access.Shared && s.rate == 0 {
		for _, g := range w.Clients.Groups {
			if !g.Rate.Given() {
				s.among += g.Count
			}
		}
		s.among--
	}
	if _, known := means[s.rate]; !known {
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
