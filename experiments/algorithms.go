package experiments

import (
	"fmt"
	"reflect"

	"dashemu/client/abr"
	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/edge/steering"
	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
	"dashemu/net/tcp"
	"dashemu/radio"
)

// Algorithms are a program's own, to be offered beside the built-in ones. Each
// entry's Defaults is a struct, whose fields with a `key` tag are its parameters.
// One that has a built-in's name takes its place.
type Algorithms struct {
	ABR         []abr.Entry
	Policies    []cache.Entry
	Prefetchers []prefetch.Entry
	Placements  []placement.Entry
	Schedulers  []radio.Entry
	Steering    []steering.Entry
	Congestion  []tcp.Entry
}

func (a Algorithms) kinds() (config.Kinds, error) {
	kinds := spec.Builtin()
	config.Add(kinds, a.ABR)
	config.Add(kinds, a.Policies)
	config.Add(kinds, a.Prefetchers)
	config.Add(kinds, a.Placements)
	config.Add(kinds, a.Schedulers)
	config.Add(kinds, a.Steering)
	config.Add(kinds, a.Congestion)
	for _, kind := range spec.AlgorithmKeys() {
		for _, e := range kinds[kind.Type] {
			if e.Name == "" || reflect.ValueOf(e.Defaults).Kind() != reflect.Struct {
				return nil, fmt.Errorf("the algorithm %q for %s needs a Name, and a struct (not a pointer) as its Defaults",
					e.Name, kind.Key)
			}
			for _, f := range reflect.VisibleFields(reflect.TypeOf(e.Defaults)) {
				if f.Tag.Get("key") != "" && !f.IsExported() {
					return nil, fmt.Errorf("the parameter %s of the algorithm %q must be an exported field", f.Name, e.Name)
				}
			}
		}
	}
	return kinds, nil
}
