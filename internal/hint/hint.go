// Package hint asks the processor to bring memory into its cache ahead of use.
// A hint changes no result, and cannot fault.
package hint

import "unsafe"

// At hints at a value.
func At[T any](p *T) { fetch(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// All hints at a slice's items.
func All[T any](items []T) {
	if len(items) > 0 {
		fetch(unsafe.Pointer(&items[0]), uintptr(len(items))*unsafe.Sizeof(items[0]))
	}
}

// End hints at the last item of a slice, and the room for the next.
func End[T any](items []T) {
	if n := len(items); n > 0 {
		fetch(unsafe.Pointer(&items[n-1]), 2*unsafe.Sizeof(items[0]))
	}
}

// Held hints at the first bytes of the value in an interface.
func Held(value any, size uintptr) { fetch((*[2]unsafe.Pointer)(unsafe.Pointer(&value))[1], size) }

// Closures hints at what each function has captured.
func Closures(functions []func()) {
	fetchEach(unsafe.Pointer(unsafe.SliceData(functions)), len(functions))
}
