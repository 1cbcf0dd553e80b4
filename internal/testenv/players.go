package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// NodeModules returns a path in the folder of npm packages that .ci/players installs. Without that
// folder, it skips the test, or under CI fails it.
func NodeModules(t testing.TB, path ...string) string {
	t.Helper()
	root := os.Getenv("EMU_NODE_MODULES")
	if root == "" {
		Missing(t, "the real players' folder, which EMU_NODE_MODULES names,")
	}
	return filepath.Join(append([]string{root}, path...)...)
}
