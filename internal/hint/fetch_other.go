//go:build !amd64 || purego

package hint

import "unsafe"

func fetch(unsafe.Pointer, uintptr) {}
func fetchEach(*uintptr, uint)      {}
