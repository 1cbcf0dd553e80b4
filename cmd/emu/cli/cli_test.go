package cli

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"emu": Main})
}

// TestScripts runs the command as users do. "exits N args" is emu in this
// process, and must end with the exit code N.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				for i, arg := range args {
					if ext := filepath.Ext(arg); ext == ".toml" || ext == ".xml" || ext == ".json" || ext == ".out" {
						args[i] = ts.MkAbs(arg)
					}
				}
				if code := run(&console{ctx: context.Background(), stdout: ts.Stdout(), stderr: ts.Stderr()}, args[1:]); strconv.Itoa(code) != args[0] {
					ts.Fatalf("exit code %d, want %s", code, args[0])
				}
			},
		},
	})
}

func TestAnInterruptExitsWith130(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var out bytes.Buffer
	if code := run(&console{ctx: ctx, stdout: &out, stderr: &out}, []string{"run", "quickstart"}); code != 130 || out.String() != "emu: interrupted\n" {
		t.Errorf("exit code %d after %q", code, &out)
	}
}

func TestOutputThatCannotBeWrittenExitsWith3(t *testing.T) {
	closed, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil || closed.Close() != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	if code := run(&console{ctx: t.Context(), stdout: closed, stderr: &stderr}, []string{"list"}); code != 3 {
		t.Errorf("exit code %d after %q", code, &stderr)
	}
}
