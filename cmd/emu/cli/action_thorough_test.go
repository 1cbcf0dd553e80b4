//go:build thorough && unix

package cli

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"go.yaml.in/yaml/v3"

	"dashemu/internal/testenv"
)

type comment struct {
	ID   int    `json:"id"`
	Body string `json:"body"`
}

// A mockGitHub has the comments of pull request 7 of o/r.
type mockGitHub struct {
	sync.Mutex
	comments []comment
}

func (m *mockGitHub) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.Lock()
	defer m.Unlock()
	var sent comment
	_ = json.NewDecoder(r.Body).Decode(&sent) // a GET has none
	id, _ := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/repos/o/r/issues/comments/"))
	switch ofThePullRequest := r.URL.Path == "/repos/o/r/issues/7/comments"; {
	case r.Method == http.MethodGet && ofThePullRequest:
		page, _ := strconv.Atoi(r.FormValue("page"))
		_ = json.NewEncoder(w).Encode(m.comments[min(len(m.comments), 100*(page-1)):min(len(m.comments), 100*page)])
	case r.Header.Get("Authorization") != "Bearer may-write":
		w.WriteHeader(http.StatusForbidden)
	case r.Method == http.MethodPost && ofThePullRequest:
		m.comments = append(m.comments, comment{len(m.comments) + 1, sent.Body})
	case r.Method == http.MethodPatch && id > 0:
		m.comments[id-1].Body = sent.Body
	default:
		w.WriteHeader(http.StatusNotFound)
	}
}

// runAction runs the steps of action.yml in a checkout as GitHub's runner does, until one fails.
// contexts has the values of the expressions. It returns the job's summary and log.
func runAction(t *testing.T, checkout, temp, api string, contexts map[string]string) (passed bool, summary, log string) {
	t.Helper()
	root, err := filepath.Abs("../../..")
	testenv.Must(t, err)
	source, err := os.ReadFile(filepath.Join(root, "action.yml"))
	testenv.Must(t, err)
	var action struct {
		Runs struct {
			Steps []struct {
				ID, Run string
				Env     map[string]string
			}
		}
	}
	testenv.Must(t, yaml.Unmarshal(source, &action))
	files := t.TempDir()
	read := func(name string) string {
		data, _ := os.ReadFile(filepath.Join(files, name)) // no step need have written it
		return string(data)
	}
	for _, step := range action.Runs.Steps { // one without a script only installs Go
		command := exec.Command("bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step.Run)
		command.Dir = checkout
		command.Env = append(os.Environ(), "GITHUB_ACTION_PATH="+root, "RUNNER_TEMP="+temp, "GITHUB_API_URL="+api, "NO_PROXY=127.0.0.1", "no_proxy=127.0.0.1",
			"GITHUB_REPOSITORY=o/r", "GITHUB_PATH="+files+"/path", "GITHUB_OUTPUT="+files+"/output"+step.ID, "GITHUB_STEP_SUMMARY="+files+"/summary",
			"PATH="+strings.Join(append(strings.Fields(read("path")), os.Getenv("PATH")), ":"))
		for name, value := range step.Env {
			command.Env = append(command.Env, name+"="+regexp.MustCompile(`\$\{\{ .*? \}\}`).ReplaceAllStringFunc(value, func(expression string) string {
				value, known := contexts[strings.Trim(expression, "${} ")]
				if !known {
					t.Errorf("%s has no value", expression)
				}
				return value
			}))
		}
		printed, err := command.CombinedOutput()
		if log += string(printed); err != nil {
			return false, read("summary"), log
		}
		for line := range strings.Lines(read("output" + step.ID)) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
			contexts["steps."+step.ID+".outputs."+name] = value
		}
	}
	return true, read("summary"), log
}

func TestThoroughTheActionKeepsOneCommentUpToDate(t *testing.T) {
	testenv.Tool(t, "jq")
	testenv.Tool(t, "curl")
	github := &mockGitHub{}
	for id := range 130 { // so that ours is on the second page
		github.comments = append(github.comments, comment{id + 1, "quoting <!-- emu: qoe.toml -->"})
	}
	server := httptest.NewServer(github)
	defer server.Close()

	origin, temp := t.TempDir(), t.TempDir()
	git := func(dir string, args ...string) string {
		command := exec.Command(testenv.Tool(t, "git"), slices.Concat([]string{"-C", dir, "-c", "user.name=test", "-c", "user.email=test@localhost"}, args)...)
		printed, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("git %s: %s", args, printed)
		}
		return strings.TrimSpace(string(printed))
	}
	// The setup command builds the trace, so a side on which it has not run cannot be played.
	commit := func(seed int64, mbps string) string {
		toml := fmt.Sprintf("seed = %d\ncatalog = { bitrates = ['2Mbps'], length = '40s', vbr = 0.2 }\naccess = { trace = 'built.csv', offset = 'random' }", seed)
		testenv.Must(t, os.WriteFile(filepath.Join(origin, "qoe.toml"), []byte(toml), 0o600))
		testenv.Must(t, os.WriteFile(filepath.Join(origin, "source.csv"), []byte("time_s,rate_mbps\n0,"+mbps+"\n5,"+mbps+"\n"), 0o600))
		git(origin, "add", ".")
		git(origin, "commit", "-m", mbps)
		return git(origin, "rev-parse", "HEAD")
	}
	git(origin, "init")
	git(origin, "commit", "--allow-empty", "-m", "nothing yet")
	empty := git(origin, "rev-parse", "HEAD")
	base := commit(1<<60+1, "8")

	for i, c := range []struct {
		base, mbps, token string
		passes            bool
		want              string
	}{
		{base, "1", "may-write", false, `(?s)FAILS against.*\| stall_s \|[^\n]*FAIL: worse.*The seeds match`},
		{base, "8", "may-write", true, `(?s)passes against.*\| stall_s \|[^\n]*same`},
		{empty, "8", "may-write", true, "nothing to compare with yet"},
		{base, "fast", "may-write", false, "exit code 2"},
		{base, "8", "read-only", true, "passes against"},
	} {
		head, checkout, before := commit(int64(i), c.mbps), t.TempDir(), slices.Clone(github.comments)
		git(checkout, "clone", "--depth=1", "file://"+origin, ".")
		passed, summary, log := runAction(t, checkout, temp, server.URL, map[string]string{
			"inputs.experiment": "qoe.toml", "inputs.setup": "cp source.csv built.csv", "inputs.token": c.token,
			"inputs.run-flags": "--runs 12", "inputs.gate-flags": "--gate stall_s\n--gate startup_s=5%\n",
			"github.event.pull_request.base.sha": c.base, "github.event.pull_request.head.sha": head, "github.event.pull_request.number": "7",
		})
		if passed != c.passes || !regexp.MustCompile(c.want).MatchString(summary) || len(github.comments) != 131 {
			t.Fatalf("case %d: passed is %v, with %d comments and\n%s\n%s", i, passed, len(github.comments), summary, log)
		}
		ours := github.comments[130].Body
		if c.token == "read-only" {
			if !slices.Equal(before, github.comments) || !strings.Contains(log, "::warning::") {
				t.Errorf("without leave to write: %s", log)
			}
		} else if !strings.Contains(ours, summary) || !strings.Contains(ours, head) || !slices.Equal(before[:130], github.comments[:130]) {
			t.Errorf("case %d: the comment is\n%s", i, ours)
		}
	}
}
