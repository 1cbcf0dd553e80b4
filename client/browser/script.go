package browser

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/dop251/goja"
	"github.com/dop251/goja/parser"

	"dashemu/origin/media"
)

// A Library is a player that this package knows how to start.
type Library struct {
	Name string
	// Package and Version name the release on npm that the stand-in is tested with.
	Package, Version string
	// Script is where the package keeps its build for a script tag.
	Script string

	// Formats are those of "dash" and "hls" that it plays. It is given the first.
	Formats []string

	driver string // the module under web that starts it
}

// Manifest is the path at which the player starts.
func (l Library) Manifest() string {
	if l.Formats[0] == "hls" {
		return media.Master
	}
	return media.MPD
}

// Libraries lists the players.
func Libraries() []Library {
	return []Library{
		{"dash.js", "dashjs", "5.2.1", "dist/modern/umd/dash.all.min.js", []string{"dash"}, "players/dashjs.js"},
		{"hls.js", "hls.js", "1.7.4", "dist/hls.min.js", []string{"hls"}, "players/hlsjs.js"},
		{"shaka", "shaka-player", "5.2.12", "dist/shaka-player.compiled.js", []string{"dash", "hls"}, "players/shaka.js"},
		{"video.js", "video.js", "8.24.1", "dist/video.min.js", []string{"hls", "dash"}, "players/videojs.js"},
	}
}

// A Script is JavaScript that has been compiled. Any number of sessions and goroutines may share it.
type Script struct {
	name    string
	program *goja.Program

	mutex   sync.Mutex
	workers map[string]*goja.Program // by source
}

// headroom is never touched, so it takes no memory itself. It makes the collector, which would
// otherwise take a quarter of a script's time, let that much more garbage gather.
var headroom = sync.OnceValue(func() []byte { return make([]byte, 100<<20) })

// Compile reads a classic script, as a script tag would. Stack traces show its name.
func Compile(name, source string) (*Script, error) {
	headroom()
	program, err := compile(name, source)
	if err != nil {
		return nil, err
	}
	return &Script{name: name, program: program, workers: map[string]*goja.Program{}}, nil
}

// noSourceMaps keeps the parser from reading the file that a script names as its source map.
var noSourceMaps parser.Option = parser.WithDisableSourceMaps

func compile(name, source string) (*goja.Program, error) {
	tree, err := parser.ParseFile(nil, name, source, 0, noSourceMaps)
	if list, ok := errors.AsType[parser.ErrorList](err); ok && len(list) > 0 {
		return nil, syntaxError(list[0], source)
	}
	if err != nil {
		return nil, err
	}
	return goja.CompileAST(tree, false)
}

func syntaxError(e *parser.Error, source string) error {
	hint := ""
	rest := source[min(max(e.Offset, 0), len(source)):]
	if strings.HasPrefix(rest, "import") || strings.HasPrefix(rest, "export") {
		hint = "; ES modules are not supported, so use a build that is meant for a plain script tag"
	}
	at := e.File.Position(e.Offset)
	return fmt.Errorf("line %d, column %d: %s%s", at.Line, at.Column, e.Message, hint)
}

// worker compiles the source of a Worker to a function of its global scope. hls.js makes its worker from its own
// text, and compiling that for each session would cost as much as a minute of playback.
func (s *Script) worker(source string) (*goja.Program, error) {
	const mostKept = 4 // of a script that makes a new text each time
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if program, ok := s.workers[source]; ok {
		return program, nil
	}
	program, err := compile("worker", "(function (self, postMessage, addEventListener) {"+source+"\n})")
	if err == nil && len(s.workers) < mostKept {
		s.workers[source] = program
	}
	return program, err
}
