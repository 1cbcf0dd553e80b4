package judge

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dashemu/experiments/result"
)

const otherSettingsPrefix = "the baseline has other settings: "

// IsOfBaseline reports whether a warning comes from a comparison.
func IsOfBaseline(warning string) bool { return strings.HasPrefix(warning, otherSettingsPrefix) }

// otherSettings warns of the keys in which two results' experiments differ.
func otherSettings(before, after *result.Summary) []string {
	if before.Keys == nil || after.Keys == nil { // a result of a release that did not record them
		return nil
	}
	all := maps.Clone(before.Keys)
	maps.Copy(all, after.Keys)
	var changed, oneSided []string
	for _, key := range slices.Sorted(maps.Keys(all)) {
		was, now := before.Keys[key], after.Keys[key]
		words := fmt.Sprintf("%s was %s and is %s", key, cmp.Or(was, "not set"), cmp.Or(now, "not set"))
		switch {
		case was == now:
		case was == "" || now == "":
			oneSided = append(oneSided, words)
		default:
			changed = append(changed, words)
		}
	}
	// Another algorithm brings its own parameters, which should not bury the change itself.
	differences := slices.Concat(changed, oneSided)
	if len(differences) == 0 {
		return nil
	}
	const mostNamed = 8
	if more := len(differences) - mostNamed; more > 0 {
		differences = append(differences[:mostNamed], fmt.Sprintf("and %d more", more))
	}
	return []string{otherSettingsPrefix + strings.Join(differences, "; ")}
}
