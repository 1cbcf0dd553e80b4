package spec

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

// A fittedPath is the network of one logged session, ready to be a client's link.
type fittedPath struct {
	*result.Path
	trace *net.Trace
}

// resolvePaths reads the paths of a group: those that were fitted under its name, or else all.
func (g *Group) resolvePaths(clients config.Scope, w *World, inputs *Inputs) {
	s := clients.At("paths")
	if !s.Given() || !s.OK() {
		return
	}
	switch {
	case w.Radio != nil || w.Access != nil && w.Access.Shared:
		s.Failf("each path is a link of one client's own, so it goes with neither [radio] nor a shared [access]")
	case g.Rate.Given():
		s.Failf("a client has a path or a rate, not both")
	case w.QoE.Optimum:
		s.Failf("qoe.optimum needs a link that is known exactly; remove one of the two")
	}
	all, _ := read(inputs, g.Paths, "paths", Locate(inputs.Dir, inputs.written(g.Paths)), readPaths)
	g.paths = slices.DeleteFunc(slices.Clone(all), func(p fittedPath) bool { return p.Group != g.Name })
	if len(g.paths) == 0 {
		g.paths = all
	}
}

// readPaths returns a file's paths in an order that has nothing to do with their time in the log.
func readPaths(file string) ([]fittedPath, error) {
	data, err := text.ReadFile(file, 2000*units.MB)
	if err != nil {
		return nil, err
	}
	var saved result.Paths
	if err := json.Unmarshal(data, &saved); err != nil || len(saved.Sessions) == 0 || saved.Format > result.Format {
		return nil, errors.New("expected the paths.json that emu fit writes")
	}
	paths, random := make([]fittedPath, len(saved.Sessions)), engine.NewStream(0, 0)
	for i := range paths {
		p := &saved.Sessions[i]
		trace, err := traceOf(p)
		if err != nil {
			return nil, fmt.Errorf("session %.60q: %w", p.Session, err)
		}
		other := random.IntN(i + 1)
		paths[i], paths[other] = paths[other], fittedPath{p, trace}
	}
	return paths, nil
}

func traceOf(p *result.Path) (*net.Trace, error) {
	if len(p.Times) != len(p.Rates) || !slices.IsSorted(p.Times) || p.RoundTrip > 3_600_000 {
		return nil, errors.New("expected a rate for each time, times that rise, and a round trip of under an hour")
	}
	if b := p.Bucket; b != nil && (b.Rate < 1 || b.Burst < 0) {
		return nil, errors.New("its bucket has no rate")
	}
	var b net.TraceBuilder
	for i, at := range p.Times {
		end := max(p.Length, at+0.001)
		if i+1 < len(p.Times) {
			end = p.Times[i+1]
		}
		period := net.Period{Duration: engine.Seconds(end - at), Rate: units.Rate(p.Rates[i]) * units.Kbps, Latency: engine.Seconds(p.RoundTrip / 1000)}
		if err := b.Add(period); err != nil {
			return nil, err
		}
	}
	return b.Trace()
}

// LoggedSessions is how many fitted paths the largest group has, or 0.
func (w *World) LoggedSessions() (most int) {
	for i := range w.Clients.Groups {
		most = max(most, len(w.Clients.Groups[i].paths))
	}
	return most
}

// Link returns the keys of a client's access link in a run, or nil in a cell. A client with a fitted path gets
// a link of its own, whose trace begins as the client arrives, and any token bucket that the path has.
//
// The paths are dealt out among the runs, so that no two share one. The spread between runs then includes the
// log's own sampling error, as it would not if every run drew from all of them.
func (m *Member) Link(w *World, run int, arrival time.Duration) *Link {
	if w.Access == nil {
		return nil
	}
	if m.paths == nil {
		return &w.Access.Link
	}
	runs := min(max(w.Runs, 1), len(m.paths))
	own := (len(m.paths) - run%runs + runs - 1) / runs
	path := m.paths[run%runs+runs*(m.Number%own)]

	link, length := w.Access.Link, path.trace.Duration()
	link.Traces, link.Loop = []Trace{{Trace: path.trace, isGoodput: true, hasLatency: true}}, true
	link.Offset = Offset{At: (length - arrival%length) % length, Given: true}
	random := m.Random("path")
	link.scale = math.Pow(max(path.UpTo, 1), random.Float64())
	keys, isTCP := link.Transport.Value.(tcpTransport)
	if !isTCP {
		return &link
	}
	keys.Restart = path.Restart
	link.Transport.Value = keys
	if b := path.Bucket; b != nil && !m.Shaper.Given() {
		shaped := *m.Group
		withHeaders := 1 / link.goodput()
		shaped.Shaper = Shaper{&TokenBucket{
			Rate: units.Rate(b.Rate*withHeaders) * units.Kbps, Burst: units.Size(max(1500, b.Burst*withHeaders)) * units.Byte, Excess: "queue",
		}}
		m.Group = &shaped
	}
	return &link
}
