package render

import (
	"bytes"
	"encoding/json"
	"io"
)

// JSON writes a value indented, with each list of numbers on one line.
func JSON(w io.Writer, value any) error {
	var indented bytes.Buffer
	encoder := json.NewEncoder(&indented)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	var out []byte
	inList := false
	for line := range bytes.Lines(indented.Bytes()) {
		// Only an item of a list starts its line with a number or null.
		item := bytes.TrimLeft(line, " ")
		number := bytes.IndexByte([]byte("-0123456789n"), item[0]) >= 0
		if len(out) > 0 && (number || inList) {
			out, line = out[:len(out)-1], item
		}
		out, inList = append(out, line...), number
	}
	_, err := w.Write(out)
	return err
}
