package browser

import (
	_ "embed"
	"strings"
	"sync"

	"github.com/dop251/goja"
)

// Players test for what a browser has and fall back in silence, which can change their requests. So whatever
// Chromium has and the stand-in lacks is reported when a script looks for it, unless it is known not to matter.
var (
	//go:embed names/chromium.txt
	chromiumNames string
	//go:embed names/harmless.txt
	harmlessNames string
)

// reportable holds, for each interface, the members whose absence is reported.
var reportable = sync.OnceValue(func() map[string]map[string]bool {
	members := map[string]map[string]bool{}
	mark := func(list string, reported bool) {
		for line := range strings.Lines(list) {
			words := strings.Fields(line)
			if len(words) == 0 || words[0] == "#" {
				continue
			}
			if members[words[0]] == nil {
				members[words[0]] = map[string]bool{}
			}
			for _, member := range words[1:] {
				members[words[0]][member] = reported
			}
		}
	}
	mark(chromiumNames, true)
	mark(harmlessNames, false)
	return members
})

// watchMissing puts a sentry between an object and its prototype, where only the lookups arrive that it cannot answer.
func watchMissing(vm *goja.Runtime, object *goja.Object, name string, report func(string)) error {
	s := &sentry{name: name, members: reportable()[name], inherited: map[string]bool{}, report: report}
	for parent := object.Prototype(); parent != nil; parent = parent.Prototype() {
		for _, key := range parent.GetOwnPropertyNames() {
			s.inherited[key] = true
		}
	}
	between := vm.NewDynamicObject(s)
	if err := between.SetPrototype(object.Prototype()); err != nil {
		return err
	}
	return object.SetPrototype(between)
}

// A sentry is a goja.DynamicObject that has no properties, and reports some of those that it is asked for.
type sentry struct {
	name               string
	members, inherited map[string]bool
	report             func(string)
}

func (s *sentry) Has(key string) bool {
	if s.members[key] && !s.inherited[key] {
		s.report(s.name + "." + key)
	}
	return false
}

func (s *sentry) Get(key string) goja.Value {
	s.Has(key)
	return nil
}

func (*sentry) Set(string, goja.Value) bool { return false }
func (*sentry) Delete(string) bool          { return true }
func (*sentry) Keys() []string              { return nil }
