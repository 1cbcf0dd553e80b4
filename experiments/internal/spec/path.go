package spec

import (
	"reflect"

	"dashemu/experiments/internal/bind"
	"dashemu/experiments/internal/document"
)

// Path names a file.
type Path struct{ scope bind.Scope }

// Expects implements bind.Custom.
func (*Path) Expects() string { return "a file's path" }

// Bind implements bind.Custom.
func (p *Path) Bind(s bind.Scope, _ reflect.StructTag) {
	if !s.Node.Is(document.String) || s.Node.Text == "" {
		s.Expected(p.Expects())
		return
	}
	p.scope = s
}

// Paths names files.
type Paths []Path

// Expects implements bind.Custom.
func (*Paths) Expects() string {
	return `a path, a folder, a pattern such as "traces/*.json", or a list of them`
}

// Bind implements bind.Custom.
func (p *Paths) Bind(s bind.Scope, tag reflect.StructTag) {
	(*oneOrMore[Path])(p).Bind(s, tag)
}
