package spec

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/client/abr"
	"dashemu/client/browser"
	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

const modelPlayer = "model"

// A Player says what plays a group's sessions: the model player, or a real player's own script.
type Player struct {
	// Real is nil for the model player.
	Real *RealPlayer
}

// A RealPlayer holds the keys of a real player.
type RealPlayer struct {
	Name     string        `key:"name" required:"true" help:"The player: dash.js, hls.js, shaka or video.js"`
	Format   string        `key:"format" oneof:"dash hls" help:"What it is given to play. By default DASH for Shaka, and HLS for video.js"`
	Script   Path          `key:"script" help:"Its build for a script tag. By default the one in node_modules, beside the experiment or in a folder above it"`
	Settings config.Raw    `key:"settings" help:"Goes to the player's own configuration call"`
	Setup    Path          `key:"setup" help:"A script of yours that runs before the video loads, with player, settings and video as globals"`
	Lag      Lag           `key:"lag" default:"{}" help:"The device's delays"`
	Quota    units.Size    `key:"quota" default:"'150MiB'" min:"1MB" max:"10GB" help:"The most video that the browser buffers. Chromium takes 30MiB on a small device"`
	Timeout  time.Duration `key:"timeout" default:"'20s'" min:"100ms" max:"1h" help:"The longest that a script may run without returning, in real time"`
	Console  bool          `key:"console" help:"Write the page's console to standard error"`

	Library browser.Library
	// ScriptFile and SetupFile are where the scripts were found. The second may be empty.
	ScriptFile, SetupFile         string
	CompiledScript, CompiledSetup *browser.Script
	SettingsJSON                  string
}

// Lag holds the keys of a device's mean delays, which are drawn for each session.
type Lag struct {
	Append Draw[time.Duration] `key:"append" default:"{ uniform = ['5ms', '40ms'] }" min:"0s" max:"2s" help:"The mean time to append a segment, and to decode the first frame at the start or after a stall"`
	Start  Draw[time.Duration] `key:"start" default:"{ uniform = ['30ms', '200ms'] }" min:"0s" max:"2s" help:"The mean time to answer the first question about codecs"`
	Worker Draw[time.Duration] `key:"worker" min:"0s" max:"2s" help:"The mean time to start a worker. By default the same as start"`
}

// Draw returns a client's lag.
func (l *Lag) Draw(m *Member) browser.Lag {
	start := Drawn(m, "lag.start", &l.Start, 0)
	return browser.Lag{
		Append: Drawn(m, "lag.append", &l.Append, 0),
		Start:  start,
		Worker: Drawn(m, "lag.worker", &l.Worker, start),
	}
}

// Expects implements config.Custom.
func (*Player) Expects() string { return "a name, or a table with a name and more" }

// Bind implements config.Custom.
func (p *Player) Bind(s config.Scope, _ reflect.StructTag) {
	name, table := s, config.Nest([]string{"name"}, s.Node)
	if s.Node.Is(config.Table) {
		name, table = s.At("name"), s.Node
	}
	names := []string{modelPlayer}
	for _, library := range browser.Libraries() {
		names = append(names, library.Name)
	}
	switch {
	case !name.Given():
		name.Failf("missing; expected %s", text.List(names, "or"))
	case !name.Node.Is(config.String):
		name.Expected(p.Expects())
	case !slices.Contains(names, name.Node.Text):
		name.Failf("unknown name %s; %s", name.Node, text.Suggest(name.Node.Text, names))
	case name.Node.Text == modelPlayer:
		for _, key := range table.Without("name").Keys {
			s.At(key).Failf("only a real player has this key; the model player's are in [clients] itself")
		}
	default:
		p.Real = &RealPlayer{Library: browser.Libraries()[slices.Index(names, name.Node.Text)-1]}
		s.With(table).Into(p.Real, "")
	}
}

// resolveRealPlayer reads the scripts of a group's real player, if it has one.
func (c *Client) resolveRealPlayer(clients config.Scope, w *World, inputs *Inputs) {
	p, s := c.Player.Real, clients.At("player")
	if p == nil || !s.OK() {
		return
	}
	if p.Format != "" {
		if !slices.Contains(p.Library.Formats, p.Format) {
			s.At("format").Failf("%s plays only %s", p.Name, p.Library.Formats[0])
		}
		p.Library.Formats = []string{p.Format}
	}
	p.findScript(s, inputs)
	if p.Setup.scope.Given() {
		p.SetupFile = Locate(inputs.Dir, inputs.written(p.Setup))
		p.CompiledSetup, _ = read(inputs, p.Setup, "script", p.SetupFile, compileScript)
	}
	if p.Settings.Given() {
		p.SettingsJSON = settingsJSON(p.Settings.Scope)
	}
	if w.QoE.Optimum {
		s.Failf("qoe.optimum is that of the model player's buffer, so it does not apply to %s", p.Name)
	}
	if w.Edge.Serve == "cached" {
		s.Failf(`%s must get the level that it asks for, which edge.serve = "cached" does not give`, p.Name)
	}
	warnOfModelKeys(clients, p.Name)
	var changes []string
	for _, g := range w.Catalog.Groups {
		for _, m := range g.manifests {
			changes = append(changes, m.Repackaging(p.Library.Formats[0])...)
		}
	}
	if slices.Sort(changes); changes != nil {
		s.Warnf("the stream that %s gets differs from the manifest's: it has %s", p.Name, text.List(slices.Compact(changes), "and"))
	}
}

func (p *RealPlayer) findScript(s config.Scope, inputs *Inputs) {
	at := p.Script
	if at.scope.Given() {
		p.ScriptFile = locateScript(inputs.Dir, inputs.written(at))
	} else {
		at, p.ScriptFile = Path{s}, InstalledScript(inputs.Dir, p.Library)
	}
	if _, err := os.Stat(p.ScriptFile); errors.Is(err, fs.ErrNotExist) && nearbyFile(p.ScriptFile) == "" {
		at.scope.Failf("%s: no such file. emu ships no player: in the experiment's folder, run `npm install %s@%s`, "+
			"or set script to a build of your own", p.ScriptFile, p.Library.Package, p.Library.Version)
		return
	}
	p.CompiledScript, _ = read(inputs, at, "script", p.ScriptFile, compileScript)
}

func compileScript(file string) (*browser.Script, error) {
	source, err := os.ReadFile(file)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, failure.Err
	}
	return browser.Compile(filepath.Base(file), string(source))
}

// warnOfModelKeys names the keys of the model player that have been changed, since a real player does not read them.
func warnOfModelKeys(s config.Scope, player string) {
	modelKeys := []string{"abr", "buffer", "startup", "resume", "first_level", "abandon", "replace", "requests"}
	for _, key := range config.Describe(Client{}, false) {
		value := s.At(key.Name).Node
		if name := value.Get("name"); name != nil && !tunesRule(s.Kinds, value) {
			value = name
		}
		if slices.Contains(modelKeys, key.Name) && value != nil && value.String() != key.Default {
			s.At(key.Name).Warnf("only the model player reads this; %s takes its own from player.settings", player)
		}
	}
}

// tunesRule reports whether an ABR rule's table changes any of its parameters. A saved experiment spells them all out.
func tunesRule(kinds config.Kinds, table *config.Node) bool {
	changed := func(key config.Key) bool {
		return table.Get(key.Name) != nil && table.Get(key.Name).String() != key.Default
	}
	return slices.ContainsFunc(kinds[reflect.TypeFor[abr.Algorithm]()], func(rule algo.Entry[any]) bool {
		return rule.Name == table.Get("name").Text && slices.ContainsFunc(config.Describe(rule.Defaults, true), changed)
	})
}

// settingsJSON keeps the order of keys, and writes infinity as a number that JavaScript reads as that.
func settingsJSON(s config.Scope) string {
	var parts []string
	switch n := s.Node; n.Kind {
	case config.Table:
		for _, key := range n.Keys {
			parts = append(parts, quoteJSON(key)+":"+settingsJSON(s.At(key)))
		}
		return "{" + strings.Join(parts, ",") + "}"
	case config.Array:
		for i := range n.Items {
			parts = append(parts, settingsJSON(s.Item(i)))
		}
		return "[" + strings.Join(parts, ",") + "]"
	case config.Integer, config.Float:
		if math.IsNaN(n.Number) {
			s.Failf("nan cannot be passed to a player; set it in a setup script")
		}
		if math.IsInf(n.Number, 0) {
			return fmt.Sprintf("%.0fe999", math.Copysign(1, n.Number))
		}
		return strconv.FormatFloat(n.Number, 'g', -1, 64)
	case config.Bool:
		return n.Text
	}
	return quoteJSON(s.Node.Text)
}

func quoteJSON(s string) string {
	quoted, _ := json.Marshal(s)
	return string(quoted)
}

const nodeModules = "node_modules"

// InstalledScript returns where npm has put a player's build for the folder dir, or else where it would.
func InstalledScript(dir string, library browser.Library) string {
	return locateScript(dir, filepath.Join(nodeModules, library.Package, library.Script))
}

// locateScript is Locate, except that a path into node_modules leads to the nearest folder, from dir upwards,
// that has the package. Node finds packages so, and in a project's subfolder npm installs them above.
func locateScript(dir, path string) string {
	parts := strings.Split(filepath.ToSlash(filepath.Clean(path)), "/")
	if len(parts) < 3 || parts[0] != nodeModules {
		return Locate(dir, path)
	}
	pkg := filepath.Join(parts[:2]...)
	if strings.HasPrefix(parts[1], "@") { // a scope, which the package's name follows
		pkg = filepath.Join(parts[:3]...)
	}
	up := ""
	for folder := realPath(dir); ; folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, pkg)); err == nil {
			return Locate(dir, filepath.Join(up, path))
		}
		if filepath.Dir(folder) == folder {
			return Locate(dir, path)
		}
		up = filepath.Join(up, "..")
	}
}
