package load

import (
	"slices"
	"strconv"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
)

// inOneVariant advises on a setting that every variant overrides. It names the first variant that could take the
// setting or, if none could, says why not.
func inOneVariant(kinds config.Kinds, root *config.Node, path []string, value *config.Node) string {
	key := strings.Join(path, ".")
	why := ""
	for i, variant := range root.Get("variant").Items {
		at := []string{"variant", strconv.Itoa(i)}
		mistake := mistakeInVariant(kinds, root, at, path, value)
		if mistake == "" {
			if name := variant.Get("name"); name.Is(config.String) && !strings.ContainsAny(name.Text, ".= ") {
				at[1] = name.Text
			}
			return "; to change one, set " + strings.Join(at, ".") + "." + key
		}
		if why == "" || strings.Contains(mistake, "did you mean") {
			why = mistake
		}
	}
	return "; nor could any variant take it: " + why
}

// mistakeInVariant says what would be wrong with a setting in a variant, or returns "".
func mistakeInVariant(kinds config.Kinds, root *config.Node, variant, path []string, value *config.Node) string {
	root = place(root, slices.Concat(variant, path), value)
	worldKeys := config.Keys[spec.World]()
	world := spec.Merging().MergeFields(only(root, worldKeys), only(root.Get(variant...), worldKeys))
	b := &config.Binder{Kinds: kinds}
	b.Root(world).Into(&spec.World{}, "")
	for _, problem := range b.Problems {
		if problem.Key == strings.Join(path, ".") {
			return problem.Message
		}
	}
	return ""
}
