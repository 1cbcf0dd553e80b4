package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"dashemu/internal/algo"
)

// A Binder gathers the problems of one document.
type Binder struct {
	Problems []Problem
	Warnings []string
	Unused   []UnusedKey
	Kinds    Kinds
	// Homes says where keys belong, for the message about one that is misplaced.
	Homes map[string][]string
	// Fill writes defaults into the document as they are used.
	Fill bool

	root   *Node
	failed []string
}

// Kinds holds the algorithms of each kind, by the kind's interface.
type Kinds map[reflect.Type][]algo.Entry[any]

// Add adds algorithms of the kind T.
func Add[T any](kinds Kinds, entries []algo.Entry[T]) {
	kind := reflect.TypeFor[T]()
	for _, e := range entries {
		kinds[kind] = slices.DeleteFunc(kinds[kind], func(other algo.Entry[any]) bool { return other.Name == e.Name })
		kinds[kind] = append(kinds[kind], algo.Entry[any]{Name: e.Name, Help: e.Help, Defaults: e.Defaults, OfPaper: e.OfPaper})
	}
}

// A Scope is a place in a document, which may have no value.
type Scope struct {
	*Binder
	Node *Node
	Key  string
	at   Position // of the node, or of the nearest table around it
}

// Root returns the scope of a whole document.
func (b *Binder) Root(root *Node) Scope {
	b.root = root
	return Scope{b, root, "", root.At}
}

// At moves to a key, or to an item of a list by its number.
func (s Scope) At(key string) Scope {
	child := s.With(s.Node.Get(key))
	child.Key = strings.TrimPrefix(s.Key+"."+key, ".")
	return child
}

// Item moves to an item of a list.
func (s Scope) Item(i int) Scope { return s.At(fmt.Sprint(i)) }

// With returns the same place with another value.
func (s Scope) With(n *Node) Scope {
	s.Node = n
	if n != nil && n.At.File != "" {
		s.at = n.At
	}
	return s
}

// Given reports whether there is a value here.
func (s Scope) Given() bool { return s.Node != nil }

// OK reports whether nothing has gone wrong here or further in. Checks that
// span keys ask first, so that one mistake gives one message.
func (s Scope) OK() bool {
	return !slices.ContainsFunc(s.failed, func(key string) bool {
		return s.Key == "" || key == s.Key || strings.HasPrefix(key, s.Key+".")
	})
}

// Failf notes a mistake here.
func (s Scope) Failf(format string, args ...any) {
	s.Problems = append(s.Problems, Problem{At: s.at, Key: s.Key, Message: fmt.Sprintf(format, args...)})
	s.Taint()
}

// Taint marks this place as wrong, for a mistake that is reported elsewhere.
func (s Scope) Taint() { s.failed = append(s.failed, s.Key) }

// Expected notes that the value here is not what it should be.
func (s Scope) Expected(what string) { s.Failf("expected %s, got %s", what, brief(s.Node)) }

// Warnf notes something that is allowed but seldom meant.
func (s Scope) Warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, s.Key+": "+fmt.Sprintf(format, args...))
}

func brief(n *Node) string {
	const longest = 60
	text := []rune(n.String())
	if len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return string(text)
}
