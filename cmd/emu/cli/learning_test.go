//go:build thorough

package cli

import (
	"os/exec"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestThoroughTheTutorialOnLearning(t *testing.T) {
	if exec.Command(testenv.Tool(t, "python3"), "-c", "import numpy").Run() != nil {
		testenv.Missing(t, "NumPy")
	}
	t.Setenv("ROUNDS", "10") // enough to try the commands, though not to learn much
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	_, output := follow(t, "learning.md")
	for _, want := range []string{`"done":false}`, "round 10: qoe_linear", "learnt", "switches"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in\n%s", want, output)
		}
	}
}
