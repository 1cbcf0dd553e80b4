// Package hint tells the processor and the kernel how memory will be used.
// A hint changes no result, and cannot fault.
package hint

import "unsafe"

// At hints at a value.
func At[T any](p *T) { fetch(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Span hints at a struct's fields, from one up to the start of another.
func Span[A, B any](from *A, to *B) {
	fetch(unsafe.Pointer(from), uintptr(unsafe.Pointer(to))-uintptr(unsafe.Pointer(from)))
}

// Held hints at the first bytes of the value in an interface.
func Held(value any, size uintptr) { fetch(inside(value), size) }

func inside(value any) unsafe.Pointer { return (*[2]unsafe.Pointer)(unsafe.Pointer(&value))[1] }
