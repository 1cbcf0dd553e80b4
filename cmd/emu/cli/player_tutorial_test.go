//go:build thorough

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// linkingNPM has npm link to the packages that are installed already, so that a test needs no network.
func linkingNPM(t *testing.T) {
	bin := t.TempDir()
	npm := "#!/bin/sh\nln -s '" + testenv.NodeModules(t) + "' node_modules\n"
	testenv.Must(t, os.WriteFile(filepath.Join(bin, "npm"), []byte(npm), 0o700))
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func TestThoroughTheLiveTutorial(t *testing.T) {
	linkingNPM(t)
	followAndCompare(t, "live-tutorial.md")
}

func TestThoroughThePlayerTutorial(t *testing.T) {
	linkingNPM(t)
	dir, output := follow(t, "player-tutorial.md")
	for _, want := range []string{"pass  bitrate_kbps in bold", "pass  stall_s in bold", "no metric is worse"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in\n%s", want, output)
		}
	}

	// The page promises that its gate catches this change.
	gate := exec.Command("emu", "run", "study.toml", "--baseline", "baseline.json",
		"--gate", "bitrate_kbps", "--gate", "stall_s", "--gate", "startup_s",
		"--set", "clients.player.settings.abrBandWidthUpFactor=0.45")
	gate.Dir = dir
	if out, err := gate.CombinedOutput(); err == nil || !strings.Contains(string(out), "FAIL  bitrate_kbps is no worse") {
		t.Errorf("%v\n%s", err, out)
	}
}
