package experiments

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/client/external"
)

// pythonRule returns an experiment of two runs of four sessions. Its rule runs
// the given Python at each end, and once its input has ended.
func pythonRule(t *testing.T, atEnd, atLast string, set ...string) *Experiment {
	t.Helper()
	script := writeFile(t, `import json, sys, time
ends = 0
for line in sys.stdin:
    if json.loads(line)["type"] == "end":
        ends += 1
        `+atEnd+`
    else:
        print('{"level": 0}', flush=True)
`+atLast+"\n", t.TempDir(), "rule.py")
	return mustParse(t, small, append([]string{python(t, script), "runs=2", "edge.start=cold"}, set...)...)
}

func TestAStrayAnswerLeavesNoRunBehind(t *testing.T) {
	t.Parallel()
	const answer = `print('{"level": 0}', flush=True)`
	for name, e := range map[string]*Experiment{
		"to each end":           pythonRule(t, answer, "", "clients.count=1"),
		"to the last end, late": pythonRule(t, "if ends == 8: time.sleep(0.5); "+answer, ""),
	} {
		out := filepath.Join(t.TempDir(), "out")
		s, err := e.Run(t.Context(), RunOptions{AllowExec: true, Workers: 1, Out: out})
		if s != nil || !errors.Is(err, external.ErrStrayAnswer) {
			t.Errorf("%s: got %v", name, err)
		}
		if left, _ := os.ReadDir(out); len(left) > 0 {
			t.Errorf("%s: left %v", name, left)
		}
	}
}

func TestAProgramGetsEveryEndAndTimeToFinish(t *testing.T) {
	t.Parallel()
	const save = `time.sleep(0.5); print("bye"); print("saved after", ends, "ends", end="", file=sys.stderr)`
	for want, e := range map[string]*Experiment{
		"saved after 8 ends":          pythonRule(t, "", save, "duration=25s"), // which cuts sessions off
		"failed after its last run":   pythonRule(t, "", "sys.exit(3)"),
		"had not ended 4s after its ": pythonRule(t, "", "time.sleep(600)", "clients.abr.timeout=4s"),
	} {
		var notes []string
		mustRun(t, e, RunOptions{AllowExec: true, Workers: 1, Note: func(line string) { notes = append(notes, line) }})
		if !slices.ContainsFunc(notes, func(line string) bool { return strings.Contains(line, want) }) {
			t.Errorf("no %q in %q", want, notes)
		}
	}
}
