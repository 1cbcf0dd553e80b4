package run

import (
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// lockName is the file whose lock stands for the journal. A lock on Windows bars
// even its holder's other handles from the file, so there it is a file of its own.
func lockName() string {
	if runtime.GOOS == "windows" {
		return LockFile
	}
	return JournalName
}

// lock takes the lock on a file in dir, and reports false if another process holds
// it. Some file systems of clusters have no locks, and are used without.
func lock(dir, name string) (unlock func(), ok bool) {
	// NFS only locks a file that is open for writing.
	l := flock.New(filepath.Join(dir, name), flock.SetFlag(os.O_RDWR|os.O_CREATE), flock.SetPermissions(0o666))
	if locked, err := l.TryLock(); err == nil && !locked {
		return nil, false
	}
	return func() {
		_ = l.Close()
		if name == LockFile {
			_ = os.Remove(l.Path()) // Windows refuses if another process has since opened it
		}
	}, true
}
