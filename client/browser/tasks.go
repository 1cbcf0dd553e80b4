package browser

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/container"
)

// A task is one turn of the page's event loop.
type task struct {
	node container.Node[*task]
	run  func() // nil once it is cancelled
}

// cancel may be called on a task that has run, or on nil.
func (t *task) cancel() {
	if t != nil {
		t.run = nil
	}
}

// An eventLoop runs tasks on the emulator's clock, in order of time and then of posting. They take no time.
type eventLoop struct {
	clock   *engine.Clock
	timer   engine.Timer
	queue   container.Heap[time.Duration, *task]
	posted  uint64
	closed  bool
	running bool

	instant   time.Duration // of the last task
	atInstant int           // the tasks that have run at that time
	stuck     func()        // is called when tasks keep the clock from advancing
}

// mostTasksAtOnce is far more than a player needs.
const mostTasksAtOnce = 20_000

func newEventLoop(clock *engine.Clock, stuck func()) *eventLoop {
	l := &eventLoop{clock: clock, stuck: stuck}
	l.timer = clock.NewTimer(l.runDueTasks)
	return l
}

func (l *eventLoop) after(delay time.Duration, run func()) *task {
	l.posted++
	t, at := &task{run: run}, engine.Later(l.clock.Now(), max(delay, 0))
	if l.closed {
		return t
	}
	t.node.Value = t
	l.queue.SetOrdered(&t.node, at, l.posted)
	if !l.running && l.queue[0].Value == t {
		l.timer.At(at)
	}
	return t
}

func (l *eventLoop) runDueTasks() {
	now := l.clock.Now()
	if now != l.instant {
		l.instant, l.atInstant = now, 0
	}
	l.running = true
	for len(l.queue) > 0 && (l.queue[0].Key <= now || l.queue[0].Value.run == nil) {
		t := l.queue.Pop()
		if t.run == nil {
			continue
		}
		t.run()
		l.atInstant++
		if l.atInstant > mostTasksAtOnce {
			l.stuck()
		}
	}
	l.running = false
	if len(l.queue) > 0 {
		l.timer.At(l.queue[0].Key)
	}
}

// closeAfter is close, except that one last task runs.
func (l *eventLoop) closeAfter(delay time.Duration, last func()) {
	l.queue = nil
	l.after(delay, last)
	l.closed = true
}

// close drops all tasks, and any that are posted later.
func (l *eventLoop) close() {
	l.closed = true
	l.queue = nil
	l.timer.Cancel()
}
