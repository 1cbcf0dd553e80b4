package spec

import (
	"math"
	"reflect"
	"regexp"
	"strconv"
	"time"

	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/edge/steering"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/origin"
)

// Tier holds the keys that the edge and the parent share.
type Tier struct {
	Cache  CacheSize                         `key:"cache" default:"'none'" help:"The cache's size. A share is of the catalogue's bytes, or of a log's distinct bytes"`
	Policy config.Algorithm[cache.Algorithm] `key:"policy" default:"'lru'" help:"What the cache keeps"`
	TTL    time.Duration                     `key:"ttl" above:"0s" help:"How long a segment stays fresh once it is stored. By default for ever"`
	Proxy  string                            `key:"proxy" default:"'cut-through'" oneof:"cut-through store-and-forward swg sag" help:"Whether a miss is passed on as it comes (cut-through, or swg) or once it is whole (store-and-forward, or sag)"`
}

// Edge describes the proxy and its cache.
type Edge struct {
	Tier
	Start        string                                `key:"start" default:"'warm'" oneof:"warm cold" help:"Whether the caches, a parent's too, begin as this audience would leave them in the long run, or empty. A placement or a replayed log begins cold"`
	Prefetch     config.Algorithm[prefetch.Algorithm]  `key:"prefetch" default:"'none'" help:"What the edge fetches ahead for each session"`
	Serve        string                                `key:"serve" paper:"true" default:"'requested'" oneof:"requested cached" help:"With cached, the edge serves the best level that it holds and the client can afford"`
	Placement    config.Algorithm[placement.Algorithm] `key:"placement" default:"'none'" help:"What the cache holds before the run"`
	Steering     config.Algorithm[steering.Algorithm]  `key:"steering" default:"'none'" help:"How the edge advises players of a highest bitrate"`
	SaveRequests bool                                  `key:"save_requests" help:"With --out, save the requests that reach each edge in the first run. --requests sets it"`
}

// StoreAndForward reports whether a miss is held until it is whole.
func (t *Tier) StoreAndForward() bool { return t.Proxy == "store-and-forward" || t.Proxy == "sag" }

// forPlayers lists the keys that are in use and act on players' sessions.
func (e *Edge) forPlayers() (keys []string) {
	if e.Placement.Name != "none" {
		keys = append(keys, "placement")
	}
	if e.Prefetch.Name != "none" {
		keys = append(keys, "prefetch")
	}
	if e.Serve == "cached" {
		keys = append(keys, "serve")
	}
	return keys
}

func (e *Edge) check(s config.Scope, catalog *Catalog) {
	if !e.Cache.Present {
		for _, key := range e.forPlayers() {
			s.At(key).Warnf("it has no effect without edge.cache")
		}
	}
	e.fitCatalog(s, catalog)
}

// fitCatalog sizes a cache that is a share of the catalogue, and checks the tier.
func (t *Tier) fitCatalog(s config.Scope, catalog *Catalog) {
	if t.Cache.share > 0 {
		t.Cache.takeShareOf(catalog.Size())
	}
	smallest := origin.Size(math.MaxInt64)
	for _, video := range catalog.Samples() {
		for i := range max(1, video.Segments()-1) { // the last may be a stub
			smallest = min(smallest, video.Size(i, 0))
		}
	}
	if c := t.Cache; c.Amount > 0 && c.Amount < c.Weight(smallest) {
		s.At("cache").Warnf("%v cannot hold even a small segment, of %v", units.Size(c.Amount), smallest)
	}
}

// needsViewers reports whether the policy follows clients or their future, or cannot be made from a catalogue.
func (t *Tier) needsViewers(catalog *origin.Catalog) (needs bool) {
	defer func() {
		if recover() != nil {
			needs = true
		}
	}()
	env := cache.Env{Capacity: t.Cache.Capacity, Catalog: catalog, Now: func() time.Duration { return 0 }, TTL: t.TTL}
	_, rehearses := t.Policy.Value.(cache.Rehearser)
	_, observes := t.Policy.Value.New(env).(cache.Observer)
	return rehearses || observes
}

// CacheSize is a cache's capacity, if there is a cache.
type CacheSize struct {
	cache.Capacity
	Present bool

	share float64 // of all bytes, if the size was written so
}

// Expects implements config.Custom.
func (*CacheSize) Expects() string {
	return `a size, a share such as "10%", a count such as "10 segments", or "none"`
}

var (
	segmentCount = regexp.MustCompile(`(?i)^\s*(\d{1,15})\s*(segment|object)s?\s*$`)
	percentage   = regexp.MustCompile(`^\s*(-?[\d.]+)\s*%\s*$`)
)

// Bind implements config.Custom.
func (c *CacheSize) Bind(s config.Scope, _ reflect.StructTag) {
	c.Present = !isWord(s, "none")
	count, percent := segmentCount.FindStringSubmatch(s.Node.Text), percentage.FindStringSubmatch(s.Node.Text)
	switch {
	case !c.Present:
	case count != nil:
		c.Amount, _ = strconv.ParseInt(count[1], 10, 64)
		c.Segments = true
	case percent != nil:
		v, err := strconv.ParseFloat(percent[1], 64)
		if err != nil || v < 0 || v > 100 {
			s.Expected("a share from 0% to 100%")
		}
		c.share = v / 100
	default:
		var size units.Size
		intoOr(s, &size, `min:"0B"`, "10%", "10 segments", "none")
		c.Amount = int64(size)
	}
}

func (c *CacheSize) takeShareOf(all units.Size) {
	c.Amount = int64(units.Size(math.Round(c.share*all.Bytes())) * units.Byte)
}

// Parent describes one cache behind all edges.
type Parent struct {
	Tier
	Uplink *Link `key:"uplink" help:"The link from origin to parent, with any key of [access] but shared. By default unlimited"`
}

// Uplink returns the link behind the parent, or nil.
func (w *World) Uplink() *Link {
	if w.Parent == nil {
		return nil
	}
	return w.Parent.Uplink
}

// resolveUpstream reads the links between the edges and the origin.
func (w *World) resolveUpstream(s config.Scope, inputs *Inputs) {
	if w.Backhaul != nil {
		w.Backhaul.resolve(s.At("backhaul"), inputs, upstreamRoundTrip, true)
	}
	if uplink := w.Uplink(); uplink != nil {
		uplink.resolve(s.At("parent").At("uplink"), inputs, upstreamRoundTrip, true)
		uplink.noteUnused(s.At("parent").At("uplink"), w)
	}
	unusedIf(!w.Edge.Cache.Present, s.At("edge"), "ttl", "without edge.cache")
	if w.Parent == nil {
		return
	}
	parent := s.At("parent")
	unusedIf(!w.Parent.Cache.Present, parent, "policy ttl", "without parent.cache")
	unusedIf(w.Uplink() == nil, parent, "proxy", "without parent.uplink, since a miss takes no time")
	if parent.OK() && !parent.At("cache").Given() {
		parent.At("cache").Failf(`missing; expected a size such as "1TB", or "none" for a parent that only relays`)
	}
}

func (w *World) checkParent(s config.Scope) {
	p, parent := w.Parent, s.At("parent")
	if p == nil {
		return
	}
	p.fitCatalog(parent, &w.Catalog)
	if p.needsViewers(w.Catalog.Built) {
		parent.At("policy").Failf("%s needs to know the viewers, but a parent sees only edges; "+
			"choose another, such as lru", p.Policy.Name)
	}
	if p.Uplink != nil && w.QoE.Optimum {
		s.At("qoe").At("optimum").Failf("it needs each client alone on a known link, with no parent.uplink")
	}
	if p.Uplink != nil && w.plansByRates() {
		parent.At("uplink").Warnf("plans do not allow for this link, so misses may take longer than planned")
	}
}

func (w *World) noteUnusedSteering(s config.Scope) {
	name := w.Edge.Steering.Name
	unusedIf(name == "backhaul" && w.Backhaul == nil && w.Parent == nil, s, "steering", "without a [backhaul]")
	inBatches := w.everyGroup(func(g *Group) bool { return g.Requests != "single" })
	unusedIf(name != "none" && inBatches, s, "steering", "on players that ask for the whole video at once")
}
