package text

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the name that a misspelt word most likely stands for, or "".
func Nearest(word string, names []string) string {
	const longestName = 100
	if len(word) > longestName {
		return ""
	}
	fold := strings.NewReplacer("-", "", "_", "", " ", "")
	written := word
	word = fold.Replace(strings.ToLower(word))
	best, least := "", max(2, len(word)/3)+1
	bestSharesStart := false
	for _, name := range names {
		folded := fold.Replace(strings.ToLower(name))
		distance := levenshtein.ComputeDistance(word, folded)
		sharesStart := min(len(word), len(folded)) >= 3 &&
			(strings.HasPrefix(folded, word) || strings.HasPrefix(word, folded))
		if sharesStart {
			distance = min(distance, 2)
		}
		winsTie := sharesStart
		if sharesStart == bestSharesStart {
			winsTie = levenshtein.ComputeDistance(written, name) < levenshtein.ComputeDistance(written, best)
		}
		if (distance < least || distance == least && best != "" && winsTie) && distance < len(folded) {
			best, least, bestSharesStart = name, distance, sharesStart
		}
	}
	return best
}

// Suggest ends a message about an unknown word with the nearest name or, if
// none is near, with all of them. A word that begins several names gets each of those.
// ofPapers are further names that serve single papers, and are listed apart.
func Suggest(word string, names []string, ofPapers ...string) string {
	all := slices.Concat(names, ofPapers)
	near := Nearest(word, all)
	if strings.HasPrefix(near, word+"_") {
		return "did you mean " + List(startingWith(word+"_", all), "or") + "?"
	}
	if near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(all) == 0 {
		return "there are none"
	}
	if len(names) == 0 || len(ofPapers) == 0 {
		return "expected " + List(all, "or")
	}
	return "expected " + List(names, "or") + ", or for single papers " + List(ofPapers, "or")
}

// startingWith quotes the names that have a prefix.
func startingWith(prefix string, names []string) (quoted []string) {
	for _, name := range names {
		if strings.HasPrefix(name, prefix) {
			quoted = append(quoted, fmt.Sprintf("%q", name))
		}
	}
	return quoted
}

// List joins words as prose does: "a, b or c".
func List(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// Count writes a number with its noun: "1 run", "2 runs".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// OneLine replaces control characters, which could steer a terminal or break
// a table's row, with spaces.
func OneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}
