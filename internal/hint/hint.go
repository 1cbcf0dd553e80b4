// Package hint holds the two types that deprecated names of other packages
// still mention. Nothing else uses them.
package hint

// A List is the argument of the deprecated Expect methods.
type List struct{}

// An Agent has a deprecated Expect method.
type Agent interface {
	Expect(step int, hints *List) bool
}
