package config

import "fmt"

// NoEffectf notes that the key here cannot change any result at this point of the
// experiment. The reason ends a sentence, as in "without edge.cache". It may be
// called whether or not the key is given: users are warned only of what they wrote,
// and only if no other point or group makes use of it.
func (s Scope) NoEffectf(reason string, args ...any) {
	s.Unused = append(s.Unused, UnusedKey{s.Key, fmt.Sprintf(reason, args...)})
}

// An UnusedKey is a key that has no effect.
type UnusedKey struct{ Key, Reason string }
