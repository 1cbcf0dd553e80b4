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
	// verdict is its claims' if they agree. Otherwise it is TrendOnly, or Inconclusive if none of them holds.
	verdict result.Outcome
}

func (t *topics) add(name string, verdict result.Outcome) {
	i := slices.IndexFunc(*t, func(known topic) bool { return known.name == name })
	holds := func(v result.Outcome) bool { return v == result.Reproduced || v == result.TrendOnly }
	switch {
	case i < 0:
		*t = append(*t, topic{name, verdict})
	case (*t)[i].verdict == verdict:
	case holds((*t)[i].verdict) || holds(verdict):
		(*t)[i].verdict = result.TrendOnly
	default:
		(*t)[i].verdict = result.Inconclusive
	}
}

func (t topics) finding() string {
	var sentences []string
	for i, lead := range []string{"Holds: ", "Holds in part: ", "Inconclusive: ", "Does not hold: "} {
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
