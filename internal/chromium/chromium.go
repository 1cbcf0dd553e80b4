// Package chromium drives a headless Chromium for tests, over the DevTools protocol on a pair of pipes.
package chromium

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

// A Tab is the one page of a browser, which ends with the test.
type Tab struct {
	t        testing.TB
	commands io.Writer
	answers  *os.File
	reader   *bufio.Reader
	session  string
	lastID   int
}

// Start begins a browser with an empty profile, which makes no request of its own.
func Start(t testing.TB) *Tab {
	t.Helper()
	program := testenv.Tool(t, "chromium", "chromium-browser", "google-chrome")
	profile, err := os.MkdirTemp("", "chromium")
	testenv.Must(t, err)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--no-proxy-server", "--mute-audio",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--window-size=1200,700",
		"--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // without which it refuses to run as root
	}
	theirInput, commands, err := os.Pipe()
	testenv.Must(t, err)
	answers, theirOutput, err := os.Pipe()
	testenv.Must(t, err)
	browser := exec.Command(program, append(args, "about:blank")...)
	browser.ExtraFiles = []*os.File{theirInput, theirOutput}
	testenv.Must(t, browser.Start())
	_ = theirInput.Close()
	_ = theirOutput.Close()
	t.Cleanup(func() {
		_ = commands.Close() // which asks it to quit
		overdue := time.AfterFunc(10*time.Second, func() { _ = browser.Process.Kill() })
		_ = browser.Wait()
		overdue.Stop()
		_ = answers.Close()
		_ = os.RemoveAll(profile)
	})

	tab := &Tab{t: t, commands: commands, answers: answers, reader: bufio.NewReader(answers)}
	var target struct{ TargetID, SessionID string }
	tab.call("Target.createTarget", map[string]any{"url": "about:blank"}, &target)
	tab.call("Target.attachToTarget", map[string]any{"targetId": target.TargetID, "flatten": true}, &target)
	tab.session = target.SessionID
	tab.call("Page.enable", nil, nil)
	return tab
}

// Open goes to a page, in which a script runs before any of the page's own.
func (tab *Tab) Open(url, script string) {
	tab.t.Helper()
	tab.call("Page.addScriptToEvaluateOnNewDocument", map[string]any{"source": script}, nil)
	tab.call("Page.navigate", map[string]any{"url": url}, nil)
}

// Evaluate stores the value of an expression, or of the promise that it gives, as json.Unmarshal would.
func (tab *Tab) Evaluate(expression string, value any) {
	tab.t.Helper()
	var evaluated struct {
		Result           struct{ Value json.RawMessage }
		ExceptionDetails json.RawMessage
	}
	params := map[string]any{"expression": expression, "awaitPromise": true, "returnByValue": true}
	tab.call("Runtime.evaluate", params, &evaluated)
	if evaluated.ExceptionDetails != nil {
		tab.t.Fatalf("the page threw %s", evaluated.ExceptionDetails)
	}
	testenv.Must(tab.t, json.Unmarshal(evaluated.Result.Value, value))
}

// call sends a command, and skips events until its answer comes.
func (tab *Tab) call(method string, params map[string]any, result any) {
	tab.t.Helper()
	tab.lastID++
	command, err := json.Marshal(struct {
		ID      int            `json:"id"`
		Session string         `json:"sessionId,omitempty"`
		Method  string         `json:"method"`
		Params  map[string]any `json:"params,omitempty"`
	}{tab.lastID, tab.session, method, params})
	testenv.Must(tab.t, err)
	_, err = tab.commands.Write(append(command, 0))
	testenv.Must(tab.t, err)
	_ = tab.answers.SetReadDeadline(time.Now().Add(4 * time.Minute))
	for {
		message, err := tab.reader.ReadBytes(0)
		if err != nil {
			tab.t.Fatalf("Chromium did not answer %s: %v", method, err)
		}
		var answer struct {
			ID            int
			Result, Error json.RawMessage
		}
		testenv.Must(tab.t, json.Unmarshal(message[:len(message)-1], &answer))
		if answer.ID != tab.lastID {
			continue
		}
		if answer.Error != nil {
			tab.t.Fatalf("%s: %s", method, answer.Error)
		}
		if result != nil {
			testenv.Must(tab.t, json.Unmarshal(answer.Result, result))
		}
		return
	}
}
