package reproduce

import (
	"slices"
	"strings"

	"dashemu/experiments/result"
)

// topics gathers claims by what they are about, so that the verdicts can be put in words.
type topics []topic

type topic struct {
	name string
	// verdict is its claims' if they agree, and otherwise TrendOnly.
	verdict result.Outcome
}

func (t *topics) add(name string, verdict result.Outcome) {
	i := slices.IndexFunc(*t, func(known topic) bool { return known.name == name })
	if i < 0 {
		*t = append(*t, topic{name, verdict})
	} else if (*t)[i].verdict != verdict {
		(*t)[i].verdict = result.TrendOnly
	}
}

func (t topics) finding() string {
	var sentences []string
	for i, lead := range []string{"Holds: ", "Holds in part: ", "Does not hold: "} {
		var names []string
		for _, topic := range t {
			if topic.verdict == bestFirst[i] {
				names = append(names, topic.name)
			}
		}
		if len(names) > 0 {
			sentences = append(sentences, lead+strings.Join(names, "; ")+".")
		}
	}
	return strings.Join(sentences, " ")
}
