package hint

import "unsafe"

// A List gathers hints to give at once. A hint at a page that has not been used
// lately holds the processor up while it looks for the page, but it can look
// for several side by side. The zero value is empty.
type List struct {
	// Insist gives each hint three times. Where most are at such pages, the
	// processor ignores many the first time. Elsewhere it is time lost.
	Insist bool

	count     uint
	addresses [512]uintptr // once it is full, later ones replace earlier ones
}

const line = 64 // bytes that the processor fetches together

func (l *List) add(address uintptr) {
	l.addresses[l.count%uint(len(l.addresses))] = address
	l.count++
}

func (l *List) span(start, size uintptr) {
	for offset := uintptr(0); offset < size; offset += line {
		l.add(start + offset)
	}
	l.add(start + size - 1)
}

// Flush gives the hints, and empties the list.
func (l *List) Flush() {
	count := min(l.count, uint(len(l.addresses)))
	if l.count = 0; count == 0 {
		return
	}
	if fetchEach(&l.addresses[0], count); l.Insist {
		fetchEach(&l.addresses[0], count)
		fetchEach(&l.addresses[0], count)
	}
}

// Start adds the start of a value.
func Start[T any](l *List, p *T) { l.add(uintptr(unsafe.Pointer(p))) }

// Whole adds all of a value.
func Whole[T any](l *List, p *T) { l.span(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(*p)) }

// Fields adds a struct's fields, from one up to the start of another.
func Fields[A, B any](l *List, from *A, to *B) {
	start := uintptr(unsafe.Pointer(from))
	l.span(start, uintptr(unsafe.Pointer(to))-start)
}

// Items adds a slice's items.
func Items[T any](l *List, items []T) {
	if len(items) > 0 {
		l.span(uintptr(unsafe.Pointer(&items[0])), uintptr(len(items))*unsafe.Sizeof(items[0]))
	}
}

// End adds the last item of a slice, or with next the room for one more.
func End[T any](l *List, items []T, next bool) {
	var item T
	end := uintptr(unsafe.Pointer(unsafe.SliceData(items))) + uintptr(len(items))*unsafe.Sizeof(item)
	if next {
		end += unsafe.Sizeof(item)
	}
	l.add(end - unsafe.Sizeof(item))
	l.add(end - 1)
}

// Held adds the first bytes of the value in an interface.
func (l *List) Held(value any, size uintptr) { l.span(uintptr(inside(value)), size) }

// Head adds the first 128 bytes of an agent.
func (l *List) Head(agent Agent) { l.Held(agent, 2*line) }

// Closures adds what functions have captured, up to the first that is nil.
func (l *List) Closures(functions ...func()) {
	for _, f := range functions {
		if f == nil {
			return
		}
		l.add(*(*uintptr)(unsafe.Pointer(&f)))
	}
}
