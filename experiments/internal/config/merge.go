package config

import "slices"

// Merging says how an override combines with what it overrides.
type Merging struct {
	// Whole lists keys that make a table one value, which replaces the old one.
	Whole []string
	// Exclusive lists, for a key, the keys beside it that it displaces.
	Exclusive map[string][]string
	// Companions lists, for a key, the keys beside it that go with it when it is displaced.
	Companions map[string][]string
}

// Merge returns base with over laid on top. Neither is changed.
func (m Merging) Merge(base, over *Node) *Node {
	replacesWhole := func(key string) bool {
		// A key such as every is a whole value alone, but only a field where it has others beside it.
		isField := key != "name" && base.Get(key) != nil && len(base.Keys) > 1
		return slices.Contains(m.Whole, key) && !isField
	}
	if base == nil || !over.Is(Table) || slices.ContainsFunc(over.Keys, replacesWhole) {
		return over
	}
	return m.MergeFields(base, over)
}

// MergeFields is Merge for a table that is never one value.
func (m Merging) MergeFields(base, over *Node) *Node {
	switch base.Kind {
	case Array:
		return m.mergeEntries(base, over)
	case String: // an algorithm's name gains parameters
		base = Nest([]string{"name"}, base)
	case Table:
	default:
		return over
	}
	var displaced []string
	for _, key := range over.Keys {
		for _, other := range m.Exclusive[key] {
			if base.Get(other) != nil {
				displaced = append(append(displaced, other), m.Companions[other]...)
			}
		}
	}
	out := base.Without(displaced...)
	for _, key := range over.Keys {
		out.Set(key, m.Merge(out.Get(key), over.Get(key)))
	}
	return out
}

func (m Merging) mergeEntries(base, over *Node) *Node {
	out := *base
	out.Items = slices.Clone(base.Items)
	for _, key := range over.Keys {
		i := base.entry(key)
		switch {
		case i < 0:
			return over
		case over.Get(key).Is(Table):
			out.Items[i] = m.MergeFields(base.Items[i], over.Get(key))
		default:
			out.Items[i] = over.Get(key)
		}
	}
	return &out
}
