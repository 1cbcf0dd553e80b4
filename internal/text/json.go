package text

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
)

// JSONError rewords an error of encoding/json with a line number and without
// Go's type names.
func JSONError(data []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: not valid JSON: %w", LineAt(data, int(syntax.Offset)-1), err)
	}
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return fmt.Errorf("not valid JSON: %w", err)
	}
	want := "a number"
	switch mismatch.Type.Kind() {
	case reflect.Slice, reflect.Array:
		want = "a list"
	case reflect.Struct, reflect.Map:
		want = "an object"
	case reflect.Int, reflect.Int64:
		want = "a whole number without a point"
	case reflect.String:
		want = "a string"
	case reflect.Bool:
		want = "true or false"
	}
	field := ""
	if mismatch.Field != "" {
		field = mismatch.Field + ": "
	}
	return fmt.Errorf("line %d: %sexpected %s, got %s", LineAt(data, int(mismatch.Offset)-1), field, want,
		mismatch.Value)
}

// WriteJSON writes a value indented, with each list of numbers on one line.
func WriteJSON(w io.Writer, value any) error {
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
