//go:build unix

package cli

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

// Each run asks the rule once. It logs its answers, and hangs at its fourth
// question while there is a file called hold, or hold and its shard's number.
const (
	heldExperiment = `runs = 18
catalog = { bitrates = ["1Mbps"], length = "4s" }
access = { rate = "2Mbps", fading = "rayleigh" }
clients.abr = { name = "external", command = ["sh", "rule.sh"], timeout = "5m" }`
	heldRule = `n=0 hold=hold$SLURM_ARRAY_TASK_ID
while read -r line; do
	case $line in *choose*) ;; *) continue ;; esac
	if [ $((n += 1)) = 4 ] && [ -e "$hold" ]; then
		mv "$hold" "$hold.reached"
		exec cat 3>&1 >/dev/null
	fi
	echo >>answers
	echo '{"level": 0}'
done`
)

// A bench is a folder with that experiment, whose result is in "whole".
type bench struct {
	*testing.T
	dir string
}

func newBench(t *testing.T, name string) bench {
	t.Helper()
	b := bench{t, filepath.Join(t.TempDir(), name)}
	testenv.Must(t, os.Mkdir(b.dir, 0o700))
	b.write("e.toml", heldExperiment)
	b.write("rule.sh", heldRule)
	b.exits(0, b.emu("--out", "whole"))
	b.write("answers", "")
	return b
}

func (b bench) write(name, content string) {
	testenv.Must(b, os.WriteFile(filepath.Join(b.dir, name), []byte(content), 0o600))
}

func (b bench) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(b.dir, name))
	return string(data)
}

func (b bench) emu(args ...string) *exec.Cmd {
	command := exec.Command("emu", append([]string{"run", "e.toml", "--allow-exec", "--workers=1"}, args...)...)
	command.Dir = b.dir
	return command
}

// exits runs a command, and returns all that it printed.
func (b bench) exits(code int, command *exec.Cmd) string {
	b.Helper()
	out, err := command.CombinedOutput()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran || command.ProcessState.ExitCode() != code {
		b.Fatalf("%v: %v, want exit code %d\n%s", command, err, code, out)
	}
	return string(out)
}

func (b bench) await(what string, happened func() bool) {
	b.Helper()
	for start := time.Now(); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > 3*time.Minute {
			b.Fatal("gave up waiting for", what)
		}
	}
}

func (b bench) awaitFile(name string) {
	b.Helper()
	b.await(name, func() bool { _, err := os.Stat(filepath.Join(b.dir, name)); return err == nil })
}

// matches checks that the folder "out" has the whole result, from so many played runs.
func (b bench) matches(played int) {
	b.Helper()
	files, _ := os.ReadDir(filepath.Join(b.dir, "whole"))
	for _, file := range files {
		if b.read(filepath.Join("out", file.Name())) != b.read(filepath.Join("whole", file.Name())) {
			b.Errorf("%s differs", file.Name())
		}
	}
	if got := len(b.read("answers")); got != played || len(files) < 7 {
		b.Errorf("played %d runs, want %d; compared %d files", got, played, len(files))
	}
}

func TestASignalLosesNoFinishedRun(t *testing.T) {
	t.Parallel()
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGKILL: -1} {
		b := newBench(t, "study")
		b.write("hold", "")
		first := b.emu("--out", "out")
		testenv.Must(t, first.Start())
		b.awaitFile("hold.reached")
		if out := b.exits(2, b.emu("--out", "out", "--resume")); !strings.Contains(out, "another emu is saving runs in out") {
			t.Error(out)
		}
		testenv.Must(t, first.Process.Signal(signal))
		if err := first.Wait(); first.ProcessState.ExitCode() != code {
			t.Errorf("%v: %v", signal, err)
		}
		if out := b.exits(0, b.emu("--out", "out", "--resume")); !strings.Contains(out, "Resuming from 3 saved runs") {
			t.Error(out)
		}
		b.matches(18)
	}
}

// A limit on a file's size fails a write part of the way through, as a full disk does.
func TestAFullDiskLosesOnlyTheRunBeingSaved(t *testing.T) {
	t.Parallel()
	for kilobytes, played := range map[string]int{"12": 19, "120": 18} { // in the journal, and in the report
		b := newBench(t, "study")
		limited := exec.Command(testenv.Tool(t, "bash"), append([]string{"-c", `ulimit -f "$0" && exec "$@"`, kilobytes}, b.emu("--out", "out").Args...)...)
		limited.Dir = b.dir
		if out := b.exits(3, limited); !strings.Contains(out, "cannot save to out: file too large") || !strings.Contains(out, "add --resume") {
			t.Error(out)
		}
		b.exits(0, b.emu("--out", "out", "--resume"))
		b.matches(played)
	}
}
