//go:build !purego

package hint

import "unsafe"

//go:noescape
func fetch(start unsafe.Pointer, size uintptr)

//go:noescape
func fetchEach(addresses *uintptr, count uint)
