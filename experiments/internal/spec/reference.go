package spec

import (
	"reflect"

	"dashemu/client/abr"
	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/edge/steering"
	"dashemu/experiments/internal/config"
	"dashemu/net/tcp"
	"dashemu/radio"
)

// Builtin returns the built-in algorithms.
func Builtin() config.Kinds {
	kinds := config.Kinds{}
	config.Add(kinds, abr.Table())
	config.Add(kinds, externals())
	config.Add(kinds, neurals())
	config.Add(kinds, cache.Table())
	config.Add(kinds, prefetch.Table())
	config.Add(kinds, steering.Table())
	config.Add(kinds, ladders())
	config.Add(kinds, placement.Table())
	config.Add(kinds, radio.Table())
	config.Add(kinds, transports())
	config.Add(kinds, tcp.Table())
	config.Add(kinds, popularities())
	config.Add(kinds, retentions())
	return kinds
}

// An AlgorithmKey is a key that takes a kind of algorithm.
type AlgorithmKey struct {
	Key  string
	Type reflect.Type
}

// AlgorithmKeys lists the kinds of algorithm.
func AlgorithmKeys() []AlgorithmKey {
	return []AlgorithmKey{
		{"clients.abr", reflect.TypeFor[abr.Algorithm]()},
		{"edge.policy", reflect.TypeFor[cache.Algorithm]()},
		{"edge.prefetch", reflect.TypeFor[prefetch.Algorithm]()},
		{"edge.placement", reflect.TypeFor[placement.Algorithm]()},
		{"edge.steering", reflect.TypeFor[steering.Algorithm]()},
		{"access.transport", reflect.TypeFor[Transport]()},
		{"access.transport.congestion", reflect.TypeFor[tcp.Algorithm]()},
		{"radio.scheduler", reflect.TypeFor[radio.Algorithm]()},
		{"catalog.ladder", reflect.TypeFor[Ladder]()},
		{"catalog.popularity", reflect.TypeFor[Popularity]()},
		{"catalog.retention", reflect.TypeFor[Retention]()},
	}
}

// A Section describes a table of the experiment file.
type Section struct {
	Table string       `json:"table"`
	Keys  []config.Key `json:"keys"`
}

// SectionOf describes the table that a T is read from.
func SectionOf[T any](table string) Section { return Section{table, config.Describe(*new(T), false)} }

// Sections describes a world's tables. settings are the top level's other keys.
func Sections(settings []config.Key) []Section {
	return []Section{
		{"Top level", append(settings, config.Describe(World{}, false)...)},
		SectionOf[Catalog]("[catalog]"),
		SectionOf[Clients]("[clients]"),
		SectionOf[Access]("[access]"),
		SectionOf[Backhaul]("[backhaul]"),
		SectionOf[Edge]("[edge]"),
		SectionOf[Radio]("[radio]"),
		SectionOf[Requests]("[requests]"),
		SectionOf[Parent]("[parent]"),
		SectionOf[Link]("[parent.uplink]"),
		{"[[catalog.group]], with any key of [catalog]", SectionOf[VideoGroup]("").Keys[:2]},
		{"[[clients.group]], with any key of [clients]", SectionOf[Group]("").Keys[:1]},
		SectionOf[RealPlayer]("[clients.player]"),
		SectionOf[Lag]("[clients.player.lag]"),
		SectionOf[PatienceLimits]("[clients.patience]"),
		SectionOf[TokenBucket]("[clients.shaper]"),
		SectionOf[Action]("[[clients.actions]]"),
		SectionOf[RepeatedDownload]("[clients.downloads]"),
		SectionOf[Background]("[[access.background]] and [[backhaul.background]]"),
		{"[[radio.background]], with any key of [[access.background]]", SectionOf[CellBackground]("").Keys[:1]},
		SectionOf[Fault]("[[fault]]"),
		SectionOf[QoE]("[qoe]"),
		SectionOf[Knee]("[[qoe.knees]]"),
	}
}
