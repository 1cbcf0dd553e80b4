package load

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/experiments/internal/spec"
	"dashemu/internal/testenv"
)

func TestATraceDropsTheFadingOnlyOfARateThatItReplaces(t *testing.T) {
	const faded = "catalog.bitrates = ['1Mbps']\naccess.fading = 'rayleigh'\n"
	dir := t.TempDir()
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "t.csv"), []byte("time_s,mbps\n0,1\n9,2\n"), 0o600))
	for _, c := range []struct{ capacity, set, want string }{
		{"access.rate = '5Mbps'", "access.trace=t.csv", "none"},
		{"access.rate = '5Mbps'", "access.rate=2Mbps", "rayleigh"},
		{"access.trace = 'other.csv'", "access.trace=t.csv", "rayleigh"},
	} {
		set := []string{strings.Replace(c.set, "t.csv", filepath.Join(dir, "t.csv"), 1)}
		e, err := Load(Source{Dir: dir, Text: []byte(faded + c.capacity), Set: set, Kinds: spec.Builtin()})
		testenv.Must(t, err)
		if got := e.Points[0].World.Access.Fading; got != c.want {
			t.Errorf("%s with %s: the fading is %s, want %s", c.capacity, c.set, got, c.want)
		}
	}
}
