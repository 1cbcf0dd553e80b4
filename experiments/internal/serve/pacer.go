package serve

import (
	"context"
	"errors"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/origin/media"
)

const (
	// releaseInterval is how often the bytes of open transfers are passed on. A transfer's first and last
	// byte do not wait for it.
	releaseInterval = 10 * time.Millisecond
	// shortestSleep gathers events that are close together, as a cell's are.
	shortestSleep = time.Millisecond
	// longestStep is the most emulated time that is played at once.
	longestStep = 100 * time.Millisecond
	// toleratedBacklog is how far the world may fall behind without a warning, while no download shows it.
	toleratedBacklog = time.Second
)

// A pacer keeps a world's clock in step with the wall clock.
type pacer struct {
	world  World
	clock  *engine.Clock
	behind func(by time.Duration)

	jobs    chan job
	stopped chan struct{}
	current job
	runJob  engine.Timer
	failure error // set by a job that has broken the world

	epoch       time.Time // when the world's clock read 0; zero until it starts
	open        []*transfer
	nextRelease time.Duration
}

// A job is work for the goroutine that owns the world.
type job struct {
	at   time.Time
	work func()
	done chan struct{}
}

func newPacer(world World, behind func(time.Duration)) *pacer {
	p := &pacer{world: world, clock: world.Clock(), behind: behind}
	p.jobs = make(chan job)
	p.stopped = make(chan struct{})
	p.runJob = p.clock.NewTimer(func() { p.current.work() })
	return p
}

// do has the world run work as an event, at the present time, and waits for that. It reports false if the pacer
// has stopped.
func (p *pacer) do(work func()) bool {
	j := job{at: time.Now(), work: work, done: make(chan struct{})}
	select {
	case p.jobs <- j:
	case <-p.stopped:
		return false
	}
	select {
	case <-j.done:
		return true
	case <-p.stopped:
		return false
	}
}

// start sets the clock going, if it still stands at 0. It is called from a job.
func (p *pacer) start() {
	if p.epoch.IsZero() {
		p.epoch = p.current.at
	}
}

// run plays the world until the context ends or the world fails.
func (p *pacer) run(ctx context.Context) error {
	defer close(p.stopped)
	alarm := time.NewTimer(longestStep)
	defer alarm.Stop()
	var err error
	for err == nil && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-alarm.C:
			err = p.advance(time.Now())
		case j := <-p.jobs:
			err = p.perform(j)
		}
		if !p.epoch.IsZero() {
			alarm.Reset(time.Until(p.epoch.Add(p.nextWake())))
		}
	}
	// The world may hear of the end before this context does.
	if err != nil && !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	for len(p.open) > 0 {
		p.open[0].cancel()
	}
	return nil
}

func (p *pacer) perform(j job) error {
	if err := p.advance(j.at); err != nil {
		return err
	}
	p.current = j
	p.runJob.After(0)
	if err := p.world.RunTo(p.clock.Now()); err != nil {
		return err
	}
	close(j.done)
	return p.failure
}

// advance plays the world up to a time on the wall clock.
func (p *pacer) advance(to time.Time) error {
	if p.epoch.IsZero() {
		return nil
	}
	for target := to.Sub(p.epoch); p.clock.Now() < target; {
		if err := p.world.RunTo(min(target, p.clock.Now()+longestStep)); err != nil {
			return err
		}
		if now := p.clock.Now(); now >= p.nextRelease {
			p.nextRelease = now + releaseInterval
			for _, t := range p.open {
				if t.release(); t.file.IsChunked() {
					p.nextRelease = now + media.ChunkInterval
				}
			}
		}
		if backlog := time.Since(p.epoch) - p.clock.Now(); backlog > toleratedBacklog {
			p.behind(backlog)
		}
	}
	return nil
}

// nextWake is the emulated time at which there may be something to pass on.
func (p *pacer) nextWake() time.Duration {
	now := p.clock.Now()
	if len(p.open) == 0 {
		return now + longestStep
	}
	return max(min(p.clock.Next(), p.nextRelease), now+shortestSleep)
}

func (p *pacer) forget(t *transfer) {
	i := slices.Index(p.open, t)
	p.open = slices.Delete(p.open, i, i+1)
}
