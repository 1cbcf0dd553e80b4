package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// follow runs a page's shell blocks in an empty folder, as a reader would, with
// EMU naming the checkout. It returns the folder and all that was printed.
func follow(t *testing.T, page string) (dir, output string) {
	t.Helper()
	root, err := filepath.Abs("../../..")
	testenv.Must(t, err)
	dir = t.TempDir()
	return dir, shell(t, dir, root, strings.Join(blocks(readText(t, root, "docs", page), "sh"), ""))
}

// shell runs a script in a folder, with EMU naming emu's source, and returns all that it printed.
func shell(t *testing.T, dir, source, script string) string {
	t.Helper()
	bash := exec.Command(testenv.Tool(t, "bash"), "-e", "-c", script)
	bash.Dir, bash.Env = dir, append(os.Environ(), "EMU="+source)
	out, err := bash.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

// blocks returns a page's code in one language.
func blocks(page, language string) (code []string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		code = append(code, block[1])
	}
	return code
}

func readText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	testenv.Must(t, err)
	return string(data)
}

func TestTheTutorial(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "python3")
	dir, output := follow(t, "tutorial.md")
	for _, want := range []string{"Ranked by qoe_linear", "pass  mos in mine", "no metric is worse than the baseline"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in\n%s", want, output)
		}
	}
	_, err := os.Stat(filepath.Join(dir, "results", "report.html"))
	testenv.Must(t, err)
}

func TestThePageOnLongRuns(t *testing.T) {
	t.Parallel()
	if _, output := follow(t, "long-runs.md"); !strings.Contains(output, "Saved shard 1/2") {
		t.Error(output)
	}
}

func TestASeparateModuleAddsAnAlgorithmOfEachKind(t *testing.T) {
	t.Parallel()
	dir, output := follow(t, "own-algorithm.md")
	if !strings.Contains(output, `step = "5s"`) {
		t.Errorf("the rule is not listed in\n%s", output)
	}
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "e.toml"), []byte(`runs = 2
catalog = { bitrates = ["1Mbps", "2Mbps"], length = "16s" }
access.rate = "1Gbps"
edge = { cache = "2 segments", start = "cold" }
clients = { count = 2, abr = "fixed", arrival = { every = "1m" } }`), 0o600))
	// Four segments, watched by one client and then another. A cell carries one in
	// 4/19.8 s, and the scheduler starts its two clients after one and after five.
	for set, want := range map[string]string{
		"clients.abr=ramp":   ",bitrate_kbps,2,1500,",
		"edge.policy=latest": ",hit_ratio,2,0.125,",
		"edge.policy=latest edge.start=warm edge.cache=1GB": ",hit_ratio,2,1,",
		"edge.prefetch=one-up":                              ",prefetch_waste_ratio,2,1,",
		"edge.placement=openings edge.policy=static":        ",hit_ratio,2,0.5,",
		"radio.scheduler=first radio.link=shannon radio.transport=fluid radio.latency=0s clients.arrival=0s": ",startup_s,2,0.60606060",
		"clients.abr=ramp clients.abr.step=0s":              "clients.abr.step: expected a duration above 0s",
		"clients.abr=ramp sweep.clients.abr.step=[1s,100s]": "100s,bitrate_kbps,2,1000,",
	} {
		args := []string{"run", filepath.Join(dir, "e.toml"), "--format", "csv"}
		for setting := range strings.FieldsSeq(set) {
			args = append(args, "--set", setting)
		}
		if out, _ := exec.Command(filepath.Join(dir, "myemu", "myemu"), args...).CombinedOutput(); !strings.Contains(string(out), want) {
			t.Errorf("%s: no %q in\n%.1500s", set, want, out)
		}
	}
}
