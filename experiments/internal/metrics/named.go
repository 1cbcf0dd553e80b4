package metrics

import (
	"math"

	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
)

// OfSession returns, by name, the metrics that a session has once it has ended. They
// lack origin_bytes, since a fetch may outlive the session that began it.
func OfSession(w *spec.World, s *world.Session) map[string]float64 {
	values := make(map[string]float64, len(OfSessions))
	for i := range OfSessions {
		m := &OfSessions[i]
		if !m.AppliesTo(w) || m.Name == "origin_bytes" {
			continue
		}
		if value := m.session(w, s); !math.IsNaN(value) && !math.IsInf(value, 0) {
			values[m.Name] = value
		}
	}
	return values
}
