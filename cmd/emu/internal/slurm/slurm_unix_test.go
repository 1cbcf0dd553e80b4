//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// fakeSbatch puts a shell script on the PATH in place of sbatch, and returns a plan to give it.
func fakeSbatch(t *testing.T, script string) Plan {
	dir := t.TempDir()
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "sbatch"), []byte("#!/bin/sh\n"+script), 0o700))
	t.Setenv("PATH", dir)
	return Plan{Program: "/bin/emu", Dir: dir, Shards: 2}
}

func TestAQuietSbatchStillGivesItsNumbers(t *testing.T) {
	plan := fakeSbatch(t, `for option; do case $option in --quiet | --qui | -Q | -HQ) exit ;; esac; done; echo "7;cluster"`)
	plan.Options = []string{"--quiet", "--qui", "-Q", "-HQ", "-QJQ", "-JQ", "--qos=Q", "--comment", "Q"}
	if jobs, err := Submit(t.Context(), plan); err != nil || jobs != (Jobs{"7", "7"}) {
		t.Errorf("got %v, %v", jobs, err)
	}
	if got := withoutQuiet(plan.Options); !slices.Equal(got, []string{"-H", "-JQ", "-JQ", "--qos=Q", "--comment", "Q"}) {
		t.Errorf("sbatch gets %q", got)
	}
}

func TestOnlyARefusalIsReportedAsNotSubmitted(t *testing.T) {
	for script, want := range map[string]string{"exit 0": "look for it with squeue", "echo full >&2; exit 1": "not submitted: full"} {
		_, err := Submit(t.Context(), fakeSbatch(t, script))
		if err == nil || !strings.Contains(err.Error(), want) || script == "exit 0" && strings.Contains(err.Error(), "not submitted") {
			t.Errorf("%s: %v", script, err)
		}
	}
}

func TestOptionsThatUndoTheLayoutAreRefusedInAnySpelling(t *testing.T) {
	fakeSbatch(t, "")
	for option, refused := range map[string]bool{
		"--array=1-2": true, "--arr=1": true, "-Ha1": true, "-D/": true, "--test": true, "--help": true,
		"--account=a": false, "-Aa": false, "--time=9": false, "--wait": false, "--verbose": false, "a": false,
	} {
		if err := Check([]string{option}); (err != nil) != refused {
			t.Errorf("%s: %v", option, err)
		}
	}
}

func TestAShellReadsQuotedWordsBack(t *testing.T) {
	words := []string{"plain", "", "it's", "$(x) `y` *", "a\r\nb"}
	out, err := exec.Command(testenv.Tool(t, "sh"), "-c", `printf '%s|' `+Quote(words...)).Output()
	if err != nil || string(out) != strings.Join(words, "|")+"|" {
		t.Errorf("got %q, %v", out, err)
	}
}
