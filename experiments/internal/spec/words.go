package spec

import (
	"reflect"
	"strconv"

	"dashemu/experiments/internal/bind"
	"dashemu/experiments/internal/document"
	"dashemu/internal/text"
)

func isWord(s bind.Scope, word string) bool {
	return s.Node.Is(document.String) && s.Node.Text == word
}

// intoOr binds a value for which words may also stand, and names them if it
// is wrong.
func intoOr(s bind.Scope, target any, tag reflect.StructTag, words ...string) {
	if s.Into(target, tag) {
		return
	}
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = strconv.Quote(word)
	}
	s.Problems[len(s.Problems)-1].Message += "; it may also be " + text.List(quoted, "or")
}

// oneOrMore is a list that may be written as its only item.
type oneOrMore[T any] []T

// Expects implements bind.Custom.
func (*oneOrMore[T]) Expects() string { return bind.Expects[T]() + ", or a list of them" }

// Bind implements bind.Custom.
func (o *oneOrMore[T]) Bind(s bind.Scope, tag reflect.StructTag) {
	if s.Node.Is(document.Array) && len(s.Node.Items) > 0 {
		s.Into((*[]T)(o), tag)
		return
	}
	*o = make([]T, 1)
	s.Into(&(*o)[0], tag)
}
