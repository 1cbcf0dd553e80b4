// Package algo describes an algorithm to the rest of the program.
package algo

// An Entry is one line of a kind's table of algorithms.
//
// Defaults is a struct whose tagged fields are the algorithm's parameters.
// Validation, `emu list` and the reference page all read these tags:
//
//	key:"gp"           the name in the experiment file
//	help:"..."         one line for users
//	min:"0" max:"1"    inclusive bounds, written as in the file
//	above:"0s"         an exclusive lower bound
//	oneof:"a b"        the words that a string may be
type Entry[T any] struct {
	Name     string
	Help     string
	Defaults T
	OfPaper  bool // it serves a single paper, so lists put it after the others
}
