package experiments

import (
	"dashemu/experiments/internal/load"
	"dashemu/internal/text"
)

// Schema writes a JSON Schema of the experiment file, from which editors offer
// completion and checking. It is JSON in any Format.
func (w Writer) Schema() error {
	kinds, err := w.Algorithms.kinds()
	if err != nil {
		return &InputError{err}
	}
	return text.WriteJSON(w.To, load.Schema(kinds))
}
