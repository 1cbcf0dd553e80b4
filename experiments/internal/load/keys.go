package load

import (
	"slices"
	"strconv"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
)

// Keys returns the value of each key that describes the worlds, under its name for --set. It leaves out those
// that only say how to run and show them.
func (o *Outline) Keys() map[string]string {
	root, _ := config.Parse(o.Name, []byte(o.Text))
	if root == nil {
		return nil
	}
	spellOutPlayer(root.Get("clients"))
	values := map[string]string{}
	for _, key := range root.Keys {
		if key == "variant" || key == "sweep" || !slices.Contains(config.Keys[Settings](), key) {
			addValues(values, key, root.Get(key))
		}
	}
	return values
}

// spellOutPlayer gives a player that is only named the defaults that one with a table has.
func spellOutPlayer(clients *config.Node) {
	if name := clients.Get("player"); name.Is(config.String) {
		table := config.Nest([]string{"name"}, name)
		(&config.Binder{Fill: true}).Root(table).Into(&spec.Player{}, "")
		clients.Set("player", table)
	}
}

func addValues(values map[string]string, key string, n *config.Node) {
	switch {
	case n.Is(config.Table):
		for _, inner := range n.Keys {
			addValues(values, key+"."+inner, n.Get(inner))
		}
	case n.Is(config.Array) && len(n.Items) > 0 && n.Items[0].Is(config.Table):
		for i, item := range n.Items {
			if name := item.Get("name"); name.Is(config.String) && n.Get(name.Text) == item {
				addValues(values, key+"."+name.Text, item.Without("name"))
			} else {
				addValues(values, key+"."+strconv.Itoa(i), item)
			}
		}
	default:
		values[key] = n.String()
	}
}
