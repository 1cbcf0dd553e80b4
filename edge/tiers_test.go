package edge_test

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/edge"
	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/net"
	"dashemu/origin"
)

// A tree is a parent, edges and clients. Node 0 is the parent, and each node has a link from the one above it.
type tree struct {
	nodes    []treeNode
	sizes    []origin.Size // by segment
	requests []treeRequest
}

type treeNode struct {
	above           int // −1 for the origin
	rate            origin.Rate
	latency         time.Duration
	caches, keeps   bool // a cache that does not keep has no space, but joins requests
	storeAndForward bool
}

type treeRequest struct {
	at            time.Duration
	node, segment int
}

const treeEdges, treeClients = 2, 4

func randomTree(seed int) (t tree) {
	random := engine.NewStream(19, seed)
	for i := range 1 + treeEdges + treeClients {
		above := min(i-1, 0)
		if i > treeEdges {
			above = 1 + random.IntN(treeEdges)
		}
		t.nodes = append(t.nodes, treeNode{
			above: above, rate: origin.Rate(2e6 + 8e6*random.Float64()), latency: time.Duration(random.IntN(60)) * time.Millisecond,
			caches: random.IntN(5) > 0, keeps: random.IntN(4) > 0, storeAndForward: random.IntN(4) == 0,
		})
	}
	for range 3 {
		t.sizes = append(t.sizes, origin.Size(8*(100_000+random.IntN(400_000))))
	}
	for range 8 {
		at := time.Duration(random.IntN(3000)) * time.Millisecond
		t.requests = append(t.requests, treeRequest{at, 1 + treeEdges + random.IntN(treeClients), random.IntN(len(t.sizes))})
	}
	return t
}

// A steppedCopy is a segment on its way to a node.
type steppedCopy struct {
	node, segment int
	asksAt        time.Duration // when the request reaches the node above
	asked         bool
	source        *steppedCopy // nil if the node above has it all
	bits          float64
	done          time.Duration
}

// stepThrough hands out capacity in small steps, and returns when each request ended and
// what left the origin. It shares no logic with Edge or Link.
func (t tree) stepThrough(step time.Duration) (ends []time.Duration, fromOrigin origin.Size) {
	var all []*steppedCopy
	ask := func(node, segment int, now time.Duration) *steppedCopy {
		all = append(all, &steppedCopy{node: node, segment: segment, asksAt: now + t.nodes[node].latency})
		return all[len(all)-1]
	}
	for _, r := range t.requests {
		ask(r.node, r.segment, r.at)
	}
	open := func(c *steppedCopy) bool { return c.done == 0 }
	for now := time.Duration(0); slices.ContainsFunc(all, open); now += step {
		for i := 0; i < len(all); i++ {
			c, above := all[i], t.nodes[all[i].node].above
			if c.asked || c.asksAt > now {
				continue
			}
			c.asked = true
			if above < 0 {
				fromOrigin += t.sizes[c.segment]
				continue
			}
			if known := slices.IndexFunc(all, func(other *steppedCopy) bool {
				return other.node == above && other.segment == c.segment && (open(other) || t.nodes[above].keeps)
			}); known >= 0 && t.nodes[above].caches {
				c.source = all[known]
			} else {
				c.source = ask(above, c.segment, now)
			}
		}
		for node := range t.nodes {
			t.share(node, all, now, step)
		}
	}
	for i := range t.requests {
		ends = append(ends, all[i].done)
	}
	return ends, fromOrigin
}

// share divides a step of a node's link equally, passing on what a copy cannot use.
func (t tree) share(node int, all []*steppedCopy, now, step time.Duration) {
	usable := func(c *steppedCopy) float64 {
		switch {
		case c.source == nil || c.source.done > 0:
			return float64(t.sizes[c.segment]) - c.bits
		case t.nodes[c.source.node].storeAndForward:
			return 0
		}
		return c.source.bits - c.bits
	}
	var wanting []*steppedCopy
	for _, c := range all {
		if c.node == node && c.asked && c.done == 0 {
			wanting = append(wanting, c)
		}
	}
	slices.SortFunc(wanting, func(a, b *steppedCopy) int { return cmp.Compare(usable(a), usable(b)) })
	left := float64(t.nodes[node].rate) * step.Seconds()
	for i, c := range wanting {
		bits := min(usable(c), left/float64(len(wanting)-i))
		c.bits += bits
		left -= bits
		if c.bits > float64(t.sizes[c.segment])-0.01 {
			c.done = now + step
		}
	}
}

type treeRoute struct {
	edge *edge.Edge
	link *net.Link
}

func (r treeRoute) Attach() (*edge.Edge, net.Carrier) { return r.edge, r.link }

type onDone func()

func (onDone) Began(origin.Call)                   {}
func (f onDone) Done(origin.Call, origin.Response) { f() }

func (t tree) play(test *testing.T) (ends []time.Duration, fromOrigin origin.Size) {
	var clock engine.Clock
	catalog := origin.NewObjects(func(s origin.Segment) origin.Size { return t.sizes[s.Index] })
	var edges []*edge.Edge
	var upstreams []origin.Transport
	var links []*net.Link
	for i, n := range t.nodes {
		links = append(links, new(net.Link).Open(&clock, net.Constant(n.rate), net.FixedDelay(n.latency)))
		if n.above < 0 {
			upstreams = append(upstreams, &origin.Server{Clock: &clock, Catalog: catalog, Backhaul: links[i]})
		} else {
			connection := &edge.Connection{}
			connection.Open(&clock, i, treeRoute{edges[n.above], links[i]})
			upstreams = append(upstreams, connection)
		}
		config := edge.Config{Catalog: catalog, Upstream: upstreams[i], StoreAndForward: n.storeAndForward}
		env := cache.Env{Catalog: catalog, Now: clock.Now}
		if n.keeps {
			env.Capacity.Amount = math.MaxInt32
		}
		if n.caches {
			config.Cache = cache.New(cache.Table()[0].Defaults, env)
		}
		edges = append(edges, edge.New(&clock, config))
	}
	ends = make([]time.Duration, len(t.requests))
	for i, r := range t.requests {
		request, done := origin.Request{Segment: origin.Segment{Index: r.segment}}, onDone(func() { ends[i] = clock.Now() })
		clock.NewTimer(func() { upstreams[r.node].Send(request, done) }).At(r.at)
	}
	testenv.Must(test, clock.Run(test.Context(), time.Minute))
	return ends, links[0].Usage(0).Carried
}

func TestTiersAgreeWithSmallTimeSteps(t *testing.T) {
	const step = 500 * time.Microsecond
	for seed := range 40 {
		tree := randomTree(seed)
		got, gotFromOrigin := tree.play(t)
		want, wantFromOrigin := tree.stepThrough(step)
		for i := range got {
			if (got[i] - want[i]).Abs() > 10*step {
				t.Errorf("tree %d: request %d ended at %v, want %v", seed, i, got[i], want[i])
			}
		}
		if gotFromOrigin != wantFromOrigin {
			t.Errorf("tree %d: the origin sent %v, want %v", seed, gotFromOrigin, wantFromOrigin)
		}
	}
}
