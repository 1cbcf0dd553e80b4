//go:build thorough

package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"dashemu/experiments"
	"dashemu/internal/testenv"
)

// A release is a commit whose manual and examples must work with today's code. Their numbers may have changed.
type release struct {
	commit string
	// tutorials are the pages whose shell blocks can be followed in an empty folder.
	tutorials []string
}

var releases = []release{
	{"1b49d0b", []string{"tutorial", "long-runs", "own-algorithm"}},
	{"cdfeba8", []string{"tutorial", "long-runs", "own-algorithm", "player-tutorial", "search", "radio", "learning"}},
}

// hurried stands before a tutorial. It cuts the runs and the training short, lets a check fail, and takes the
// players from EMU_NODE_MODULES.
const hurried = `
emu() {
	case $1 in run) set -- "$@" --runs 2 ;; search) set -- "$@" --max-runs 10 --resolution 50% ;; esac
	command emu "$@" || (($? == 1))
}
npm() { ln -s "${EMU_NODE_MODULES:?}" node_modules; }
python3() { if [[ $1 == train.py ]]; then command python3 "$@" --rounds 1; else command python3 "$@"; fi; }
`

func TestThoroughReleasedManualsStillWork(t *testing.T) {
	root, err := filepath.Abs("../../..")
	testenv.Must(t, err)
	for _, r := range releases {
		t.Run(r.commit, func(t *testing.T) {
			if exec.Command(testenv.Tool(t, "git"), "-C", root, "cat-file", "-e", r.commit).Run() != nil {
				testenv.Missing(t, "the git history")
			}
			// old is that release's tree, and mixed is today's with that release's examples.
			old, mixed := t.TempDir(), t.TempDir()
			shell(t, root, root, `git archive `+r.commit+` | tar -x -C "`+old+`"
				ln -s "$EMU"/* "`+mixed+`" && cd "`+mixed+`" && rm examples && cp -r "`+old+`/examples" .`)
			changes, _, _ := strings.Cut(readText(t, root, "CHANGELOG.md"), "\n## "+r.commit) // since that release
			t.Run("names", func(t *testing.T) { checkNames(t, old, changes) })
			t.Run("experiments", func(t *testing.T) { loadExperiments(t, old, changes) })
			t.Run("Go", func(t *testing.T) { runGoExamples(t, old, mixed) })
			for _, page := range r.tutorials {
				t.Run(page, func(t *testing.T) {
					t.Parallel()
					shell(t, t.TempDir(), mixed, hurried+strings.Join(blocks(readText(t, old, "docs", page+".md"), "sh"), ""))
				})
			}
		})
	}
}

func pages(root string) []string {
	docs, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	return append(docs, filepath.Join(root, "README.md"))
}

func printed(t *testing.T, args ...string) string {
	var out bytes.Buffer
	run(&console{ctx: t.Context(), stdout: &out, stderr: &out}, args)
	return out.String()
}

// checkNames looks for the flags of each command that the manual shows, and for every key, algorithm and metric of
// its reference. One may go if the changelog names it.
func checkNames(t *testing.T, old, changelog string) {
	command := regexp.MustCompile("(?m)(?:^|`|\\$ )emu ([a-z]+) ([^`|\n]*)")
	flag := regexp.MustCompile(`(?:^| )(--[a-z-]+)`)
	found := 0
	expect := func(name, wanted, in string) {
		if found++; !strings.Contains(in, wanted) && !regexp.MustCompile("[`.]"+regexp.QuoteMeta(name)+"`").MatchString(changelog) {
			t.Errorf("%s is gone, and CHANGELOG.md does not say what to do", name)
		}
	}
	for _, page := range pages(old) {
		for _, line := range command.FindAllStringSubmatch(readText(t, page), -1) {
			for _, name := range flag.FindAllStringSubmatch(line[2], -1) {
				expect(name[1], name[1], printed(t, line[1], "--help"))
			}
		}
	}
	var today string
	for _, topic := range []string{"keys", "algorithms", "metrics"} {
		today += printed(t, "list", topic, "--format", "markdown")
	}
	firstCell := regexp.MustCompile("(?m)^\\| *`?([a-z][\\w.\\\\-]*)`? *\\|")
	for _, row := range firstCell.FindAllStringSubmatch(readText(t, old, "docs", "reference.md"), -1) {
		expect(strings.ReplaceAll(row[1], `\`, ""), row[0], today)
	}
	if found < 200 {
		t.Errorf("found only %d names", found)
	}
}

// loadExperiments loads the built-in experiments, which emu init gave to users, and the manual's TOML. A block without
// a catalogue is an addition to a small experiment, and may name files that the reader would have. A built-in
// file may stop loading if the changelog names it.
func loadExperiments(t *testing.T, old, changelog string) {
	files, _ := filepath.Glob(filepath.Join(old, "experiments", "builtin", "*.toml"))
	for _, file := range files {
		if strings.Contains(changelog, "`"+filepath.Base(file)+"`") {
			continue
		}
		if _, err := experiments.Load(file, experiments.Options{}); err != nil {
			t.Error(err)
		}
	}
	missingFile := regexp.MustCompile(`(?m)^.*(no such file|no file matches).*\n?`)
	for _, page := range pages(old) {
		for _, block := range blocks(readText(t, page), "toml") {
			var options experiments.Options
			if !strings.Contains(block, "catalog") && !strings.Contains(block, "requests.log") {
				options.Set = []string{"catalog.bitrates=[1Mbps, 2Mbps]", "access.rate=5Mbps"}
			}
			if _, err := experiments.Parse(page, block, options); err != nil && missingFile.ReplaceAllString(err.Error(), "") != "" {
				t.Error(err)
			}
		}
	}
}

// runGoExamples builds examples/, and runs the Example functions of the files that the manual links to, in a module
// of their own.
func runGoExamples(t *testing.T, old, mixed string) {
	dir, calls := t.TempDir(), ""
	link := regexp.MustCompile(`\]\(\.\./(experiments/\w+_test\.go)\)`)
	for _, page := range pages(old) {
		for _, file := range link.FindAllStringSubmatch(readText(t, page), -1) {
			source := readText(t, old, file[1])
			testenv.Must(t, os.WriteFile(filepath.Join(dir, filepath.Base(file[1])), []byte(source), 0o600))
			for _, example := range regexp.MustCompile(`(?m)^func (Example\w*\(\))`).FindAllStringSubmatch(source, -1) {
				calls += example[1] + "\n"
			}
		}
	}
	if calls == "" {
		t.Fatal("the manual links to no example")
	}
	source := "package experiments_test\nimport \"testing\"\nfunc TestAll(*testing.T) {\n" + calls + "}"
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "all_test.go"), []byte(source), 0o600))
	shell(t, dir, mixed, `cp -r "$EMU/examples" "$EMU/go.sum" .
		sed '1s/.*/module myemu/' "$EMU/go.mod" > go.mod
		go mod edit -require dashemu@v0.0.0 -replace "dashemu=$EMU"
		go build ./examples/...
		go test -vet=off -run TestAll .`)
}
