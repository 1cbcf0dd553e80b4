package world

import (
	"fmt"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"

	"dashemu/edge/cache"
	"dashemu/edge/prefetch"
	"dashemu/net/tcp"
	"dashemu/origin"
	"dashemu/radio"
)

// algorithm names one that a user may have written, and which may therefore panic.
type algorithm struct{ kind, name string }

// panicToError, when deferred, turns a panic into an error that names the algorithm which was running.
func (w *World) panicToError(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	caller, where := panicSite()
	if culprit := w.culprit(caller); culprit != (algorithm{}) {
		*err = fmt.Errorf("the %s %s: %v%s", culprit.kind, culprit.name, cause, where)
	} else {
		*err = fmt.Errorf("internal error: %v", cause)
	}
}

// culprit is the algorithm that was running, if any. Policies, schedulers and congestion controls are called too often to
// leave a mark, so they are known by the innermost function of ours, which lies in their package.
func (w *World) culprit(caller string) algorithm {
	for v := range w.arrivedViewers {
		if v.model.InRule() {
			return v.ruleName()
		}
	}
	switch {
	case inPackageOf[cache.Policy](caller):
		return algorithm{"eviction policy", w.policyNames()}
	case inPackageOf[radio.Scheduler](caller):
		return algorithm{"scheduler", w.spec.Radio.Scheduler.Name}
	case inPackageOf[tcp.Controller](caller):
		return algorithm{"congestion control", w.spec.CongestionNames()}
	}
	return w.runningAlgorithm
}

func inPackageOf[T any](function string) bool {
	return strings.HasPrefix(function, reflect.TypeFor[T]().PkgPath()+".")
}

// panicSite returns the innermost function on the stack that is in the package of one of those
// kinds, and the place in the user's own code from which the panic came.
func panicSite() (caller, where string) {
	module, _, _ := strings.Cut(reflect.TypeFor[World]().PkgPath(), "/")
	stack := make([]uintptr, 64)
	frames := runtime.CallersFrames(stack[:runtime.Callers(3, stack)])
	seenOurs := false
	for frame, more := frames.Next(); more; frame, more = frames.Next() {
		function := frame.Function
		switch {
		case inPackageOf[cache.Policy](function), inPackageOf[radio.Scheduler](function), inPackageOf[tcp.Controller](function):
			return function, where
		case inPackageOf[World](function):
			return "", where
		case strings.HasPrefix(function, module+"/"):
			seenOurs = true
		case !seenOurs && !strings.HasPrefix(function, "runtime."):
			where = fmt.Sprintf(" (at %s:%d)", filepath.Base(frame.File), frame.Line)
		}
	}
	return "", where
}

// A checkedPrefetcher names its prefetcher in the error for a panic or an impossible level.
type checkedPrefetcher struct {
	prefetcher prefetch.Prefetcher
	name       algorithm
	world      *World
	video      *origin.Video
}

// Next implements prefetch.Prefetcher.
func (c *checkedPrefetcher) Next(served prefetch.Served) prefetch.Guess {
	c.world.runningAlgorithm = c.name
	guess := c.prefetcher.Next(served)
	if top := c.video.Top(); guess.Level < prefetch.Nothing || guess.Level > top {
		index := served.Segment.Index + 1
		panic(fmt.Sprintf("it guessed level %d for segment %d, but the levels are 0 to %d", guess.Level, index, top))
	}
	c.world.runningAlgorithm = algorithm{}
	return guess
}
