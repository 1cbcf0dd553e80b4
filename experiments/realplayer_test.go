package experiments

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

// scriptedStudy is a folder in which a stub that follows a list of steps is installed as hls.js. It shares
// a link and a cache with a model player.
func scriptedStudy(t *testing.T, setup string) (file string) {
	dir := t.TempDir()
	writeFile(t, readFile(t, "../client/browser/testdata/scripted.js"), dir, "node_modules/hls.js/dist/hls.min.js")
	writeFile(t, setup, dir, "setup.js")
	return writeFile(t, `
runs = 3
catalog = { bitrates = ["1Mbps", "2Mbps"], segment = "4s", length = "12s", init = "1kB" }
access.rate = "20Mbps"
edge.cache = "1GB"
[[clients.group]]
name = "real"
player = { name = "hls.js", setup = "setup.js", settings.steps = "v0/1 v0/2 v1/2 v1/3x0.2 v0/3 end" }
[[clients.group]]
name = "model"
abr = { name = "fixed", level = 0 }
arrival = "5s"
`, dir, "e.toml")
}

func TestARealPlayerSharesAWorldWithTheModel(t *testing.T) {
	s := mustRun(t, mustLoad(t, scriptedStudy(t, "")), RunOptions{})
	for metric, want := range map[string]float64{
		"bitrate_kbps": 4000.0 / 3, "played_s": 12, "switches": 2, "replaced": 1, "abandoned": 1, "stalls": 0,
	} {
		testenv.Near(t, metric, s.Points[0].Groups["real"].Metrics[metric].Mean, want, 1e-6)
	}
	// The real player has brought all of the lowest level into the cache.
	testenv.Near(t, "origin_bytes", s.Points[0].Groups["model"].Metrics["origin_bytes"].Mean, 0, 0)
}

func TestARealPlayersSettingsAreSwept(t *testing.T) {
	sweep := `sweep."clients.group.real.player.settings.steps"=["v0/1 v0/2 v0/3 end", "v1/1 v1/2 v1/3 end"]`
	s := mustRun(t, mustLoad(t, scriptedStudy(t, ""), sweep), RunOptions{})
	for i, want := range []float64{1000, 2000} {
		testenv.Near(t, "bitrate", s.Points[i].Groups["real"].Metrics["bitrate_kbps"].Mean, want, 1e-6)
	}
}

func TestAWrongSettingIsBadInputAndAScriptsFaultIsNot(t *testing.T) {
	const misspelt = "clients.group.real.player.settings.stesp=1"
	for _, c := range []struct {
		setup, set, want string
		bad              bool
	}{
		{"", misspelt, "session: the player has no setting stesp", true},
		{"player", misspelt, "session: the player has no setting stesp", true},
		{"throw new Error('mine')", "runs=1", "Error: mine", false},
	} {
		e := mustLoad(t, scriptedStudy(t, c.setup), c.set)
		_, whole := e.Run(t.Context(), RunOptions{})
		shard := e.RunShard(t.Context(), 0, 1, RunOptions{Out: t.TempDir()})
		for _, err := range []error{whole, shard} {
			if _, bad := errors.AsType[*InputError](err); bad != c.bad || !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("%+v: got %T, %[2]v", c, err)
			}
		}
	}
}

func TestSettingsKeepTheirTypes(t *testing.T) {
	const player = "clients.group.real.player."
	file := scriptedStudy(t, "const {a, b} = settings.nested; console.log(a, b[0]); settings.nested = {}")
	e := mustLoad(t, file, "runs=1", player+"console=true", player+`settings.nested={a=[1, 2.5, true, 'a"b'], b=[-inf]}`)
	var lines []string
	mustRun(t, e, RunOptions{Note: func(line string) { lines = append(lines, line) }})
	if want := `run 0, client 0, 0.000 s: [1,2.5,true,"a\"b"] -Infinity`; !slices.Contains(lines, want) {
		t.Errorf("got %q", lines)
	}
}

func TestARealPlayersResultsSurviveShards(t *testing.T) {
	const setup = "typeof WebTransport"
	file := scriptedStudy(t, setup)
	e, dir := mustLoad(t, file), filepath.Dir(file)
	whole, merged := filepath.Join(dir, "whole"), filepath.Join(dir, "merged")
	s := mustRun(t, e, RunOptions{Out: whole, Segments: true, Workers: 3})
	if warnings := strings.Join(s.Warnings, "\n"); !strings.Contains(warnings, "hls.js looked for Window.WebTransport") {
		t.Error(warnings)
	}
	_, err := Merge(t.Context(), runShards(t, e, 2, dir, true), RunOptions{Out: merged})
	testenv.Must(t, err)
	sameFolders(t, merged, whole)
	for _, script := range []string{setup, readFile(t, dir, "node_modules/hls.js/dist/hls.min.js")} {
		hash := fmt.Sprintf("%x", sha256.Sum256([]byte(script)))
		if !strings.Contains(readFile(t, whole, "provenance.json"), hash) {
			t.Errorf("the hash of %.20q was not saved", script)
		}
	}
}

func TestAScriptThatThrowsEndsTheExperiment(t *testing.T) {
	file := scriptedStudy(t, "setTimeout(function mine() { throw new Error('oh no'); }, 2000)")
	_, err := mustLoad(t, file, "seed=7").Run(t.Context(), RunOptions{})
	for _, want := range []string{"seed 7", "client 0", "hls.js failed 2s into", "oh no", "at mine (setup.js:1:"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in: %v", want, err)
		}
	}
}

func TestMistakesInThePlayersKeys(t *testing.T) {
	file := scriptedStudy(t, "")
	for set, want := range map[string]string{
		"player=dash.js":                     "run `npm install dashjs@",
		"player=dashjs":                      "did you mean",
		"player={name='model', setup='a'}":   "only a real player has this key",
		"player.setup=missing.js":            "missing.js: no such file",
		"player.script=" + file:              "Unexpected token",
		"player.lag.append=1h":               "from 0s to 2s",
		"player.settings=3":                  "expected a table",
		"player.settings.steps=nan":          "nan cannot be passed",
		"player={name='hls.js', setings={}}": "did you mean",
	} {
		_, err := Load(file, Options{Set: []string{"clients.group.real." + set}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: no %q in: %v", set, want, err)
		}
	}
}

func TestTheModelPlayersKeysAreNotIgnoredInSilence(t *testing.T) {
	s := mustRun(t, mustLoad(t, scriptedStudy(t, ""), "clients.group.real.buffer=60s", "runs=1"), RunOptions{})
	if warnings := strings.Join(s.Warnings, "\n"); strings.Count(warnings, "only the model player reads this") != 1 {
		t.Error(warnings)
	}
}

func TestAPlayerIsFoundInTheNearestFolderAboveThatHasIt(t *testing.T) {
	project := filepath.Dir(scriptedStudy(t, ""))
	const study = `catalog.bitrates = ["1Mbps"]
access.rate = "5Mbps"
clients.player = `
	writeFile(t, "", project, "qoe/node_modules/other/index.js")
	for _, player := range []string{`"hls.js"`, `{ name = "hls.js", script = "node_modules/hls.js/dist/hls.min.js" }`} {
		found := mustLoad(t, writeFile(t, study+player, project, "qoe/deep/e.toml")).loaded.Inputs.Files()
		if len(found) != 1 || readFile(t, found[0]) != readFile(t, "../client/browser/testdata/scripted.js") {
			t.Errorf("%s: read %q", player, found)
		}
	}
	writeFile(t, "// nearer", project, "qoe/node_modules/hls.js/dist/hls.min.js")
	found := mustLoad(t, filepath.Join(project, "qoe/deep/e.toml")).loaded.Inputs.Files()
	if readFile(t, found[0]) != "// nearer" {
		t.Errorf("read %q", found)
	}
}

func TestAPlayersFirstSettingIsItsOnlyChangedKey(t *testing.T) {
	file := scriptedStudy(t, "")
	before := mustLoad(t, file, "clients.player=hls.js").loaded.Outline().Keys()
	after := mustLoad(t, file, "clients.player=hls.js", "clients.player.settings.a=1").loaded.Outline().Keys()
	before["clients.player.settings.a"] = "1"
	if !maps.Equal(before, after) {
		t.Errorf("got %v, want %v", after, before)
	}
}
