package browser

import (
	"context"
	"errors"
	"fmt"
	"runtime/metrics"
	"sync"
	"time"
)

// A watchdog interrupts a task that does not return. It is the only use of the wall clock, and can only end an
// experiment, never change a result. It counts ticks, so that a process which was suspended is not taken for stuck.
type watchdog struct {
	ctx       context.Context
	limit     time.Duration
	interrupt func(reason any)

	mutex     sync.Mutex
	timer     *time.Timer
	watching  bool
	ticks     int
	firstHeap uint64 // at the task's first tick
}

const (
	watchdogTick = 100 * time.Millisecond
	// mostHeapGrowth stops a loop that allocates before the system has to. Other workers share the heap, so it is wide.
	mostHeapGrowth = 2 << 30
)

func (w *watchdog) start() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.watching, w.ticks = true, 0
	if w.timer == nil {
		w.timer = time.AfterFunc(watchdogTick, w.tick)
	} else {
		w.timer.Reset(watchdogTick)
	}
}

func (w *watchdog) stop() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.watching = false
	w.timer.Stop()
}

func (w *watchdog) tick() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if !w.watching {
		return
	}
	heap := liveHeap()
	if w.ticks == 0 {
		w.firstHeap = heap
	}
	w.ticks++
	switch {
	case w.ctx.Err() != nil:
		w.interrupt(w.ctx.Err())
	case time.Duration(w.ticks)*watchdogTick >= w.limit:
		w.interrupt(fmt.Errorf("the script ran for %v without returning; if it is only slow, raise timeout", w.limit))
	case time.Duration(w.ticks)*watchdogTick >= time.Second && heap > w.firstHeap+mostHeapGrowth:
		w.interrupt(errors.New("the script took 2 GB of memory without returning"))
	default:
		w.timer.Reset(watchdogTick)
	}
}

func liveHeap() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
