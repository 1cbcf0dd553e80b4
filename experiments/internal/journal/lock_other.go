//go:build !unix

package journal

import "os"

func lock(*os.File) bool { return true }
