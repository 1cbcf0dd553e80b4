package experiments

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

func python(t testing.TB, arguments ...string) string {
	t.Helper()
	command := fmt.Sprintf("%q", append([]string{testenv.Tool(t, "python3")}, arguments...))
	return `clients.abr={ name = "external", command = ` + strings.ReplaceAll(command, `" "`, `", "`) + ` }`
}

func TestThePythonExampleEqualsTheBuiltInRule(t *testing.T) {
	t.Parallel()
	set := []string{"catalog.length=200s", "catalog.vbr=0.3"}
	want := findings(t, runTOML(t, small, append(set, "clients.abr=step", "clients.abr.headroom=1.1")...))
	e := mustParse(t, small, append(set, python(t, "../examples/python/step.py"), "clients.abr.params.headroom=1.1")...)
	for _, workers := range []int{1, 4} {
		if findings(t, mustRun(t, e, RunOptions{AllowExec: true, Workers: workers})) != want {
			t.Errorf("%d workers give another result", workers)
		}
	}
}

func TestACommandNeedsLeaveAndGetsNoShell(t *testing.T) {
	marker := filepath.Join(t.TempDir(), "ran")
	e := mustParse(t, small, python(t, "-c", "import sys; open(sys.argv[1], 'w').write(sys.argv[2])", marker, "$HOME; *"))
	_, err := e.Run(t.Context(), RunOptions{})
	if _, ran := os.Stat(marker); ran == nil || !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), "--allow-exec") {
		t.Errorf("got %v", err)
	}
	if _, _ = e.Run(t.Context(), RunOptions{AllowExec: true, Workers: 1}); readFile(t, marker) != "$HOME; *" {
		t.Error("the argument was expanded")
	}
}

func TestAFaultyChildEndsTheRunAndIsNotLeftBehind(t *testing.T) {
	t.Parallel()
	// Each starts a grandchild, and notes both processes before it reads.
	const prelude = "import os, subprocess, sys, time\n" +
		"open(sys.argv[1], 'w').write('%d %d' % (os.getpid(), subprocess.Popen(['sleep', '600'], stdout=subprocess.DEVNULL).pid))\n" +
		"print('my last words', file=sys.stderr, flush=True)\nsys.stdin.readline()\n"
	for script, want := range map[string]string{
		"1/0":                        "ZeroDivisionError",
		"time.sleep(600)":            "no answer in 3s",
		"print('hello', flush=True)": `it answered "hello"`,
		"print('{\"level\": 3}', flush=True); time.sleep(600)": "it chose level 3, but the levels are 0 to 2",
		"time.sleep(601)": "",
	} {
		pids := filepath.Join(t.TempDir(), "pids")
		ctx, cancel := context.WithCancel(t.Context())
		go func() { // the last is interrupted once it is running
			for noted := []byte(nil); want == "" && ctx.Err() == nil; noted, _ = os.ReadFile(pids) {
				if time.Sleep(10 * time.Millisecond); len(noted) > 0 {
					cancel()
				}
			}
		}()
		timeout := map[bool]string{true: "3s", false: "5m"}[strings.Contains(want, "no answer")]
		_, err := mustParse(t, small, python(t, "-c", prelude+script, pids), "clients.abr.timeout="+timeout, "seed=7").Run(ctx, RunOptions{AllowExec: true, Workers: 1})
		cancel()
		for _, part := range []string{want, "the ABR rule external", "seed 7", "my last words", `"type":"choose"`} {
			if part == "my last words" && timeout == "3s" {
				continue // on a busy machine, it may not have got that far
			}
			if want == "" && !errors.Is(err, context.Canceled) || want != "" && !strings.Contains(fmt.Sprint(err), part) {
				t.Errorf("%s: no %q in %v", script, part, err)
			}
		}
		noted, _ := os.ReadFile(pids)
		if len(noted) == 0 && timeout != "3s" {
			t.Errorf("%s noted no process", script)
		}
		for pid := range strings.FieldsSeq(string(noted)) {
			// The command line of a process that has ended is empty, or gone.
			for tries := 0; ; tries++ {
				if line, _ := os.ReadFile("/proc/" + pid + "/cmdline"); len(line) == 0 {
					break
				} else if time.Sleep(10 * time.Millisecond); tries > 1000 {
					t.Fatalf("%s left %q behind", script, line)
				}
			}
		}
	}
}

func BenchmarkExternalDecision(b *testing.B) {
	const decisions = 200 * 4 * 75
	e := mustParse(b, small, python(b, "../examples/python/step.py"), "runs=200", "catalog.length=300s")
	for b.Loop() {
		mustRun(b, e, RunOptions{AllowExec: true, Workers: 1})
	}
	b.ReportMetric(decisions*float64(b.N)/b.Elapsed().Seconds(), "decisions/s")
}
