package spec

import (
	"reflect"
	"strconv"

	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
)

func isWord(s config.Scope, word string) bool {
	return s.Node.Is(config.String) && s.Node.Text == word
}

// intoOr binds a value for which words may also stand, and names them if it
// is wrong.
func intoOr(s config.Scope, target any, tag reflect.StructTag, words ...string) {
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

// Expects implements config.Custom.
func (*oneOrMore[T]) Expects() string { return config.Expects[T]() + ", or a list of them" }

// Bind implements config.Custom.
func (o *oneOrMore[T]) Bind(s config.Scope, tag reflect.StructTag) {
	if s.Node.Is(config.Array) && len(s.Node.Items) > 0 {
		s.Into((*[]T)(o), tag)
		return
	}
	*o = make([]T, 1)
	s.Into(&(*o)[0], tag)
}
