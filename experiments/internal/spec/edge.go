package spec

import (
	"reflect"
	"regexp"
	"strconv"

	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/experiments/internal/bind"
	"dashemu/internal/units"
)

// Edge describes the proxy and its cache.
type Edge struct {
	Cache     CacheSize                           `key:"cache" default:"'none'" help:"The cache's size"`
	Policy    bind.Algorithm[cache.Algorithm]     `key:"policy" default:"'lru'" help:"What the cache keeps"`
	Prefetch  bind.Algorithm[prefetch.Algorithm]  `key:"prefetch" default:"'none'" help:"What the edge fetches ahead for each session"`
	Serve     string                              `key:"serve" default:"'requested'" oneof:"requested cached" help:"With cached, the edge serves the best level that it holds and the client can afford"`
	Placement bind.Algorithm[placement.Algorithm] `key:"placement" default:"'none'" help:"What the cache holds before the run"`
	Proxy     string                              `key:"proxy" default:"'cut-through'" oneof:"cut-through store-and-forward swg sag" help:"Whether a miss is passed on as it comes (cut-through, or swg) or once it is whole (store-and-forward, or sag)"`
}

// StoreAndForward reports whether a miss is held until it is whole.
func (e *Edge) StoreAndForward() bool { return e.Proxy == "store-and-forward" || e.Proxy == "sag" }

func (e *Edge) check(s bind.Scope, catalog *Catalog) {
	for i, used := range []bool{e.Placement.Name != "none", e.Prefetch.Name != "none", e.Serve == "cached"} {
		if used && !e.Cache.Present {
			s.At([]string{"placement", "prefetch", "serve"}[i]).Warnf("it has no effect without edge.cache")
		}
	}
	video := catalog.Built.Videos[0]
	smallest := video.Size(0, 0)
	for i := range video.Segments() - 1 {
		smallest = min(smallest, video.Size(i, 0))
	}
	if c := e.Cache; c.Amount > 0 && c.Amount < c.Weight(smallest) {
		s.At("cache").Warnf("%v cannot hold even a small segment, of %v", units.Size(c.Amount), smallest)
	}
}

// CacheSize is a cache's capacity, if there is a cache.
type CacheSize struct {
	cache.Capacity
	Present bool
}

// Expects implements bind.Custom.
func (*CacheSize) Expects() string { return `a size, a count such as "10 segments", or "none"` }

var segmentCount = regexp.MustCompile(`(?i)^\s*(\d{1,15})\s*segments?\s*$`)

// Bind implements bind.Custom.
func (c *CacheSize) Bind(s bind.Scope, _ reflect.StructTag) {
	if c.Present = !isWord(s, "none"); !c.Present {
		return
	}
	if m := segmentCount.FindStringSubmatch(s.Node.Text); m != nil {
		c.Amount, _ = strconv.ParseInt(m[1], 10, 64)
		c.Segments = true
		return
	}
	var size units.Size
	intoOr(s, &size, `min:"0B"`, "10 segments", "none")
	c.Amount = int64(size)
}
