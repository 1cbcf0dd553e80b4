package browser

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

func wantAll(t *testing.T, got string, want ...string) {
	t.Helper()
	for _, part := range want {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from: %s", part, got)
		}
	}
}

func mustFail(t *testing.T, tr *trial) string {
	t.Helper()
	err := tr.play(t).Err()
	if err == nil {
		t.Fatal("it did not fail")
	}
	return err.Error()
}

func TestScriptsThatFail(t *testing.T) {
	const bad = "\nfunction bad() { throw new RangeError('mine'); }"
	thrown := []string{"RangeError: mine", "at bad (setup.js:2:"}
	for name, c := range map[string]struct {
		setup string
		want  []string
	}{
		"at once":          {"bad()" + bad, append(thrown, "hls.js failed 0s into")},
		"in a timer":       {"setTimeout(bad, 2500)" + bad, append(thrown, "failed 2.5s into")},
		"in a listener":    {"video.addEventListener('playing', bad)" + bad, thrown},
		"in a promise":     {"Promise.resolve().then(bad)" + bad, thrown},
		"in a microtask":   {"queueMicrotask(bad)" + bad, thrown},
		"a plain value":    {"throw 'words'", []string{"words", "setup.js:1:"}},
		"a wordless value": {"throw Object.create(null)", []string{"has no text"}},
		"recursion":        {"function again() { again(); } again()", []string{"nested over", "at again (setup.js:1:"}},
		"a huge buffer":    {"new ArrayBuffer(8e9)", []string{"RangeError", "more than the limit"}},
		"a huge view":      {"new Float64Array(1e9)", []string{"more than the limit"}},
		"a huge string":    {"'x'.repeat(8e9)", []string{"more than the limit"}},
		"a huge array":     {"Array(4e9).fill(0)", []string{"more than the limit"}},
		"deep JSON":        {"JSON.parse('['.repeat(2e7))", []string{"levels of JSON"}},
		"endless tasks": {"video.onratechange = () => { video.playbackRate ^= 3 }; video.playbackRate = 2",
			[]string{"no time passes"}},
		"a missing global": {"new WebSocket('wss://video.example')", []string{"WebSocket is not defined", "emu lacks"}},
		"late settings":    {"player; settings.steps = ''", []string{"before the first use of player"}},
		"an unknown key":   {"settings.step = ''", []string{"no setting step; did you mean steps?"}},
		"a nested key":     {"settings.nested = {numbr: 2}", []string{"no setting nested.numbr; did you mean number?"}},
		"a wrong type":     {"settings.nested = {number: '2s'}", []string{`nested.number takes a number, not "2s"`}},
		"another player":   {"", []string{"does not define Hls"}},
		"bytes of no media": {`const append = SourceBuffer.prototype.appendBuffer;
			SourceBuffer.prototype.appendBuffer = function () { append.call(this, new Uint8Array(99)); }`,
			[]string{"not fragmented MP4"}},
	} {
		t.Run(name, func(t *testing.T) {
			tr := scripted(t, "v0/1 v0/2 v0/3 end")
			tr.Setup = mustCompile(t, "setup.js", c.setup)
			if c.setup == "" {
				tr.Script = tr.Setup
			}
			wantAll(t, mustFail(t, tr), c.want...)
		})
	}
}

func TestAPlayersOwnBugIsAResult(t *testing.T) {
	source, err := os.ReadFile("testdata/scripted.js")
	testenv.Must(t, err)
	tr := scripted(t, "v0/1 v0/2 v0/3 end")
	tr.Script = mustCompile(t, "player.js", string(source)+"\nsetTimeout(function bug() { null.x }, 2000);")
	p := tr.play(t)
	testenv.Must(t, p.Err())
	near(t, "played", p.Record().Played(), 12)
	wantAll(t, strings.Join(p.Notes(), "\n"), "threw TypeError", "at bug (player.js:")

	tr.Script = mustCompile(t, "player.js", string(source)+"\nsetTimeout(() => new NoSuchAPI(), 2000);")
	wantAll(t, mustFail(t, tr), "NoSuchAPI is not defined")
}

func TestLoopsAreInterrupted(t *testing.T) {
	for _, setup := range []string{
		"function spin() { for (;;) { try { while (true); } catch {} } } video.onplaying = spin",
		"function spin() { Promise.resolve().then(spin); } spin()",
	} {
		tr := scripted(t, "v0/1")
		tr.Setup, tr.Timeout = mustCompile(t, "setup.js", setup), 200*time.Millisecond
		wantAll(t, mustFail(t, tr), "ran for 200ms without returning")
	}
}

func TestCancellingInterruptsALoop(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	tr := scripted(t, "v0/1")
	tr.Setup, tr.Context = mustCompile(t, "setup.js", "for (;;);"), ctx
	if err := tr.play(t).Err(); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestSyntaxErrors(t *testing.T) {
	for source, want := range map[string]string{
		"let a;\nlet b = ;":     "line 2, column 9",
		"export default {}":     "ES modules are not supported",
		"let twice; let twice;": "twice",
	} {
		if _, err := Compile("a.js", source); err == nil {
			t.Errorf("%q compiled", source)
		} else {
			wantAll(t, err.Error(), want)
		}
	}
}

func TestWhatIsLackingIsNoted(t *testing.T) {
	for setup, want := range map[string]string{
		"try { null.x } catch (e) { console.error(e) }": "caught an error and went on: TypeError",
		"typeof WebTransport":                           "Window.WebTransport",
		"'captureStream' in video":                      "HTMLVideoElement.captureStream",
		"navigator.getBattery?.()":                      "Navigator.getBattery",
		"document.body.innerHTML = ''":                  "Element.innerHTML",
		"fetch('other.json')":                           "/other.json, which is not one of the video's files",
	} {
		tr := scripted(t, "v0/1 v0/2 v0/3 end")
		tr.Setup = mustCompile(t, "setup.js", setup)
		p := tr.play(t)
		testenv.Must(t, p.Err())
		if len(p.Notes()) != 1 {
			t.Fatalf("%s: got %q", setup, p.Notes())
		}
		wantAll(t, p.Notes()[0], want)
	}
}

func TestWhatChromiumLacksTooIsNotNoted(t *testing.T) {
	tr := scripted(t, "v0/1 v0/2 v0/3 end")
	tr.Setup = mustCompile(t, "setup.js", "self.ManagedMediaSource; video.webkitKeys; self.localStorage; video.a = 1")
	tr.mustPlay(t)
}

func TestScriptsReachNothingOutside(t *testing.T) {
	file := filepath.Join(t.TempDir(), "private.json")
	testenv.Must(t, os.WriteFile(file, []byte("private"), 0o600))
	address := "file://" + filepath.ToSlash(file)
	tr := scripted(t, "v0/1 v0/2 v0/3 end")
	// The file is no source map, so reading it as one would be an error.
	tr.Setup = mustCompile(t, "setup.js", `
		console.log(typeof require, typeof process, typeof module, typeof host);
		fetch('`+address+`').catch((error) => console.log(error.name));
		eval('1\n//# sourceMappingURL=`+address+`');
		//# sourceMappingURL=`+address)
	p := tr.play(t)
	testenv.Must(t, p.Err())
	if got := strings.Join(tr.console, ", "); got != "undefined undefined undefined undefined, TypeError" {
		t.Error(got)
	}
	wantAll(t, strings.Join(p.Notes(), "\n"), "only the video can be reached")
}
