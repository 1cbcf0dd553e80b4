package hint

import (
	"runtime"
	"unsafe"
)

const hugePage = 2 << 20

// Dense returns an empty slice with room for n items, most of which will be
// used. It asks for huge pages, which cost less to obtain and to find again.
func Dense[T any](n int) []T {
	items := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(items[0]); size >= hugePage {
		start := unsafe.Pointer(&items[0])
		bytes := unsafe.Slice((*byte)(start), size)[-uintptr(start)%hugePage:]
		askForHugePages(bytes[:len(bytes)/hugePage*hugePage])
	}
	return items[:0]
}

// Heap asks for huge pages under about the next so many bytes that Go allocates,
// however small the pieces. Go has no setting for that, but it fills what it has
// freed before it takes more. The room may take memory before it is filled.
func Heap(size int) {
	if mayAsk {
		Dense[byte](size)
		runtime.GC()
	}
}
