package spec

import (
	"reflect"

	"dashemu/experiments/internal/config"
)

// Path names a file.
type Path struct{ scope config.Scope }

// Expects implements config.Custom.
func (*Path) Expects() string { return "a file's path" }

// Bind implements config.Custom.
func (p *Path) Bind(s config.Scope, _ reflect.StructTag) {
	if !s.Node.Is(config.String) || s.Node.Text == "" {
		s.Expected(p.Expects())
		return
	}
	p.scope = s
}

// Paths names files.
type Paths []Path

// Expects implements config.Custom.
func (*Paths) Expects() string {
	return `a path, a folder, a pattern such as "traces/*.json", or a list of them`
}

// Bind implements config.Custom.
func (p *Paths) Bind(s config.Scope, tag reflect.StructTag) {
	(*oneOrMore[Path])(p).Bind(s, tag)
}
