// Package config reads TOML strictly. A file is held as a tree that remembers its order and its
// lines, so that it can be overridden, checked and written back. A Binder fills structs from that
// tree: every key must be known, of the right type and within its bounds. It notes every mistake and
// goes on, so that a file's mistakes are reported together.
package config

import (
	"maps"
	"slices"
	"strconv"
)

// Kind is a TOML type.
type Kind int

// The types that experiments use.
const (
	Table Kind = iota
	Array
	String
	Integer
	Float
	Bool
	Date
)

// A Position is where a value was written.
type Position struct {
	File string // or the flag that gave it
	Line int    // 0 for a flag
}

func (p Position) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// A Node is a value. Trees share nodes, so only their builder may change them.
type Node struct {
	Kind Kind
	At   Position

	Text   string  // of a String, or how another scalar is written
	Int    int64   // of an Integer
	Number float64 // of an Integer or a Float
	Items  []*Node // of an Array

	Keys   []string // of a Table, in order
	fields map[string]*Node
}

// NewTable returns an empty table.
func NewTable(at Position) *Node { return &Node{Kind: Table, At: at, fields: map[string]*Node{}} }

// NewString returns a string.
func NewString(at Position, s string) *Node { return &Node{Kind: String, At: at, Text: s} }

// Is reports whether the node exists and is of a kind.
func (n *Node) Is(kind Kind) bool { return n != nil && n.Kind == kind }

// Get follows keys and list indexes from n, and returns nil where they end.
func (n *Node) Get(path ...string) *Node {
	for _, key := range path {
		switch {
		case n.Is(Table):
			n = n.fields[key]
		case n.Is(Array) && n.entry(key) >= 0:
			n = n.Items[n.entry(key)]
		default:
			return nil
		}
	}
	return n
}

// entry finds an item of a list by its number or, failing that, its name.
func (n *Node) entry(key string) int {
	if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(n.Items) {
		return i
	}
	return slices.IndexFunc(n.Items, func(item *Node) bool {
		return item.Is(Table) && item.fields["name"].Is(String) && item.fields["name"].Text == key
	})
}

// Set adds a key to a table, or replaces its value.
func (n *Node) Set(key string, value *Node) {
	if n.fields[key] == nil {
		n.Keys = append(n.Keys, key)
	}
	n.fields[key] = value
}

// Without returns a shallow copy of a table that lacks some keys.
func (n *Node) Without(keys ...string) *Node {
	out := *n
	out.Keys = slices.DeleteFunc(slices.Clone(n.Keys), func(key string) bool { return slices.Contains(keys, key) })
	out.fields = maps.Clone(n.fields)
	for _, key := range keys {
		delete(out.fields, key)
	}
	return &out
}

// Clone copies the tables and lists of a tree.
func (n *Node) Clone() *Node {
	out := n.Without()
	for _, key := range n.Keys {
		out.fields[key] = n.fields[key].Clone()
	}
	out.Items = make([]*Node, len(n.Items))
	for i, item := range n.Items {
		out.Items[i] = item.Clone()
	}
	return out
}

// Nest wraps a value in tables, so that it lies at a path.
func Nest(path []string, value *Node) *Node {
	for _, key := range slices.Backward(path) {
		table := NewTable(value.At)
		table.Set(key, value)
		value = table
	}
	return value
}
