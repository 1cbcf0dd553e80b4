package browser

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dop251/goja"
)

//go:embed web/*.js web/players/*.js
var web embed.FS

// modules compiles the stand-in's files, each to a function of CommonJS's require, module and exports.
var modules = sync.OnceValue(func() map[string]*goja.Program {
	programs := map[string]*goja.Program{}
	err := fs.WalkDir(web, "web", func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		source, err := web.ReadFile(file)
		if err != nil {
			return err
		}
		name := strings.TrimPrefix(file, "web/")
		programs[name], err = compile(standInPrefix+name, "(function (require, module, exports) {"+string(source)+"\n})")
		return err
	})
	if err != nil {
		panic(err)
	}
	return programs
})

const (
	standInPrefix = "<emu>/" // of the stand-in's files in a stack trace
	deepestStack  = 2000     // calls
	// pageAge is how long the page has been open when the session begins. Players take a time of 0 for none.
	pageAge = time.Second
	// epochMillis is the date at which a run begins, in November 2023.
	epochMillis = 1_700_000_000_000
)

// A page is one session's JavaScript realm. Its scripts can reach nothing outside it but the host's methods.
type page struct {
	vm       *goja.Runtime
	watchdog watchdog
	fail     func(error)
	failed   func() bool
	exports  map[string]goja.Value // of the modules that have been loaded
	rejected []*goja.Promise       // in this task, with no handler so far
}

func newPage(p *Player) *page {
	vm := goja.New()
	g := &page{vm: vm, fail: p.fail, failed: func() bool { return p.err != nil }}
	g.watchdog = watchdog{ctx: p.config.Context, limit: p.config.Timeout, interrupt: vm.Interrupt}
	vm.SetFieldNameMapper(goja.UncapFieldNameMapper())
	vm.SetMaxCallStackSize(deepestStack)
	vm.SetParserOptions(noSourceMaps)
	vm.SetTimeSource(p.date)
	random := p.config.Random.Named("Math.random")
	vm.SetRandSource(random.Float64)
	vm.SetPromiseRejectionTracker(g.trackRejection)
	g.exports = map[string]goja.Value{"host.js": g.expose(newHost(p, g))}
	return g
}

// expose makes a Go value's exported members those of an object. It wraps the methods once,
// which the interpreter would otherwise do at each call.
func (g *page) expose(value any) *goja.Object {
	wrapped := g.vm.ToValue(value).(*goja.Object)
	object := g.vm.CreateObject(wrapped)
	for _, key := range wrapped.Keys() {
		if _, isMethod := goja.AssertFunction(wrapped.Get(key)); isMethod {
			_ = object.DefineDataProperty(key, wrapped.Get(key), goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE)
		}
	}
	return object
}

// require returns what one of the stand-in's modules exports. It must be called within run.
func (g *page) require(name string) (goja.Value, error) {
	if exports, ok := g.exports[name]; ok {
		return exports, nil
	}
	function, err := g.vm.RunProgram(modules()[name])
	if err != nil {
		return nil, err
	}
	load, _ := goja.AssertFunction(function)
	require := func(relative string) (goja.Value, error) { return g.require(path.Join(path.Dir(name), relative)) }
	module, exports := g.vm.NewObject(), g.vm.NewObject()
	if err := module.Set("exports", exports); err != nil {
		return nil, err
	}
	if _, err := load(goja.Undefined(), g.vm.ToValue(require), module, exports); err != nil {
		return nil, err
	}
	g.exports[name] = module.Get("exports")
	return g.exports[name], nil
}

// run enters the realm, and fails the session on whatever is not caught. Promise jobs run before it returns.
func (g *page) run(enter func() error) {
	if g.failed() {
		return
	}
	g.watchdog.start()
	defer g.watchdog.stop()
	if err := enter(); err != nil {
		g.fail(explain(err))
	}
	for _, promise := range g.rejected {
		if isFault(promise.Result()) {
			g.fail(describe(promise.Result()))
		}
	}
	g.rejected = nil
}

// isRunning reports whether a script, which may be nil, is among the callers of the running function.
func (g *page) isRunning(script *Script) bool {
	return script != nil && slices.ContainsFunc(g.vm.CaptureCallStack(0, nil), func(frame goja.StackFrame) bool {
		return frame.SrcName() == script.name
	})
}

// call runs a script's function as a task's whole work.
func (g *page) call(function goja.Callable, arguments ...any) {
	values := make([]goja.Value, len(arguments))
	for i, argument := range arguments {
		values[i] = g.vm.ToValue(argument)
	}
	g.run(func() error {
		_, err := function(goja.Undefined(), values...)
		return err
	})
}

func (g *page) trackRejection(promise *goja.Promise, operation goja.PromiseRejectionOperation) {
	if operation == goja.PromiseRejectionReject {
		g.rejected = append(g.rejected, promise)
	} else {
		g.rejected = slices.DeleteFunc(g.rejected, func(p *goja.Promise) bool { return p == promise })
	}
}

// isFault tells a mistake in a script from the rejections that players leave unhandled as a matter of course:
// those of an aborted request or play(), and of their own cancelled operations, which are no built-in errors.
func isFault(reason goja.Value) bool {
	object, ok := reason.(*goja.Object)
	if !ok {
		return goja.IsString(reason)
	}
	return object.ClassName() == "Error" && property(object, "name") != "AbortError"
}

// explain words an error from the interpreter, with the script's stack.
func explain(err error) error {
	if e, ok := errors.AsType[*goja.InterruptedError](err); ok {
		return fmt.Errorf("%w%s", e.Unwrap(), formatStack(e.Stack()))
	}
	if e, ok := errors.AsType[*goja.StackOverflowError](err); ok {
		return fmt.Errorf("the script's calls are nested over %d deep%s", deepestStack, formatStack(e.Stack()))
	}
	if e, ok := errors.AsType[*goja.Exception](err); ok {
		return asError(e.Value(), formatStack(e.Stack()))
	}
	return err
}

// date is what the page's clock shows.
func (p *Player) date() time.Time { return time.UnixMilli(epochMillis).Add(p.clock.Now()) }
