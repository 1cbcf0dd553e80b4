package experiments

import (
	"testing"

	standin "dashemu/internal/browser"
	"dashemu/internal/testenv"
)

// playerScript is where the tests' own installation has a player.
func playerScript(t testing.TB, name string) string {
	t.Helper()
	for _, library := range standin.Libraries() {
		if library.Name == name {
			return testenv.NodeModules(t, library.Package, library.Script)
		}
	}
	t.Fatal("no player is called", name)
	return ""
}
