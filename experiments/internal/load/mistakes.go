package load

import (
	"strings"

	"dashemu/experiments/internal/config"
)

// mistakes gathers the problems of many points, most of which share theirs.
type mistakes struct {
	list  []mistake
	index map[config.Problem]int
}

type mistake struct {
	config.Problem
	first, last string // points that have it
	points      int
}

func (m *mistakes) add(problems []config.Problem, point string) {
	if m.index == nil {
		m.index = map[config.Problem]int{}
	}
	for _, p := range problems {
		// Groups inherit a value, and with it its mistake, under other keys.
		same := config.Problem{At: p.At, Key: p.Key[strings.LastIndex(p.Key, ".")+1:], Message: p.Message}
		i, seen := m.index[same]
		if !seen {
			m.index[same] = len(m.list)
			m.list = append(m.list, mistake{p, point, point, 1})
		} else if m.list[i].last != point {
			m.list[i].last = point
			m.list[i].points++
		}
	}
}

// problems lists each mistake once, and says where it shows if not everywhere.
func (m *mistakes) problems(points int) []config.Problem {
	var out []config.Problem
	for _, each := range m.list {
		if each.points < points {
			each.Message += " (in " + each.first + ")"
		}
		out = append(out, each.Problem)
	}
	return out
}
