//go:build !purego

package hint

import "syscall"

const mayAsk = true

// A kernel that has none refuses, and nothing is lost.
func askForHugePages(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) }
