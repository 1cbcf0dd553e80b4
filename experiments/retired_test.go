package experiments

import "testing"

func TestAFileWithARetiredKeyRunsAsWithoutIt(t *testing.T) {
	t.Parallel()
	const file = `
runs = 2
catalog = { bitrates = ["1Mbps"], length = "8s" }
backhaul.rate = "10Mbps"
clients.count = 3
access.rate = "10Mbps"
access.shared = true
`
	want := written(t, runTOML(t, file), CSV)
	for _, retired := range []string{
		"access.index_relays = true",
		`variant = [{ name = "default", access.index_relays = false }]`,
		`sweep = { "access.index_relays" = [true, false] }`,
	} {
		if got := written(t, runTOML(t, file+retired), CSV); got != want {
			t.Errorf("with %s:\n%s\nwant\n%s", retired, got, want)
		}
	}
}
