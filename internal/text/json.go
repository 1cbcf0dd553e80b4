package text

import (
	"encoding/json"
	"errors"
	"fmt"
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
