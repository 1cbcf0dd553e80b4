package world

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"dashemu/client/abr"
)

// blame turns a panic into an error that names the algorithm which was running.
// Guarding every call instead would cost time and hide optional interfaces.
func (w *world) blame(cause any) error {
	s, where := w.spec, ""
	scheduler := ""
	if s.Radio != nil {
		scheduler = s.Radio.Scheduler.Name
	}
	callers := [][2]string{
		{"dashemu/edge/cache.", "the eviction policy " + s.Edge.Policy.Name},
		{"dashemu/edge.(*Connection).guess", "the prefetcher " + s.Edge.Prefetch.Name},
		{"(*viewer).newPrefetcher", "the prefetcher " + s.Edge.Prefetch.Name},
		{"dashemu/radio.", "the scheduler " + scheduler},
		{"(*world).newCache", "the placement " + s.Edge.Placement.Name},
	}
	stack := make([]uintptr, 64)
	frames := runtime.CallersFrames(stack[:runtime.Callers(3, stack)])
	for frame, more := frames.Next(); more; frame, more = frames.Next() {
		if ours := strings.HasPrefix(frame.Function, "dashemu/"); !ours && !strings.HasPrefix(frame.Function, "runtime.") {
			where = fmt.Sprintf(" (at %s:%d)", filepath.Base(frame.File), frame.Line)
		} else if ours && w.deciding != "" {
			return fmt.Errorf("the ABR rule %s: %v%s", w.deciding, cause, where)
		}
		for _, caller := range callers {
			if strings.Contains(frame.Function, caller[0]) {
				return fmt.Errorf("%s: %v%s", caller[1], cause, where)
			}
		}
	}
	return fmt.Errorf("internal error: %v", cause)
}

// Choose implements abr.Rule. It notes whose rule is running, since groups differ.
func (v *viewer) Choose(state *abr.State) int {
	v.world.deciding = v.ABR.Name
	level := v.rule.Choose(state)
	if level < 0 || level > v.video.Top() {
		panic(fmt.Sprintf("it chose level %d for segment %d, but the levels are 0 to %d", level, state.Index, v.video.Top()))
	}
	v.world.deciding = ""
	return level
}

func (v *viewer) newRule(session abr.Session) {
	if v.world.deciding = v.ABR.Name; v.Command != nil {
		v.rule = v.world.lease.Rule(v.Command, session, v.ID)
	} else {
		v.rule = v.ABR.Value.New(session)
	}
	v.world.deciding = ""
}

func (v *viewer) newPrefetcher() {
	v.Prefetcher = v.world.spec.Edge.Prefetch.Value.New(v.video)
	v.connection.Prefetcher = v.Prefetcher
}
