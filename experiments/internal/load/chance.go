package load

import (
	"slices"

	"dashemu/experiments/internal/config"
)

// hidesChance reports whether a world has a draw that may come out alike in many
// runs and then differ, such as a choice among values or a viewer who seldom
// leaves. Equal runs then do not prove that nothing is random. Other draws show in
// every run, if they reach the results at all.
func hidesChance(n *config.Node) bool {
	if n.Is(config.Array) {
		return slices.ContainsFunc(n.Items, hidesChance)
	}
	return slices.ContainsFunc(n.Keys, func(key string) bool {
		value := n.Get(key)
		switch key {
		case "choice":
			return len(value.Items) > 1
		case "retention":
			return value.Text != "full"
		case "kind":
			return value.Text == "on-off"
		case "offset":
			return value.Text == "random"
		case "watch", "stay":
			return value.Is(config.Table) && value.Get("cycle") == nil
		}
		return hidesChance(value)
	})
}
