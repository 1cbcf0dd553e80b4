//go:build unix

package journal

import (
	"errors"
	"os"
	"syscall"
)

// lock reports false if another process holds the file. Some file systems of
// clusters have no locks, and are used without.
func lock(file *os.File) bool {
	return !errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
