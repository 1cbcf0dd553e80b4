package experiments

import (
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/render"
)

// Schema writes a JSON Schema of the experiment file, from which editors offer
// completion and checking. It is JSON in any Format.
func (w Writer) Schema() error {
	kinds, err := w.Algorithms.kinds()
	if err != nil {
		return &InputError{err}
	}
	return render.JSON(w.To, load.Schema(kinds))
}
