package external

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

// A pool keeps children between runs. Each serves one run at a time.
type pool struct {
	mu     sync.Mutex
	idle   map[string][]*child
	all    []*child
	closed bool
	show   func(line string) // of error output; may be nil
}

type poolKey struct{}

// WithPool lets the runs under a context use children. They are all stopped
// when it ends, and have been when stop returns.
func WithPool(ctx context.Context) (_ context.Context, stop func()) {
	p := &pool{idle: map[string][]*child{}}
	p.show, _ = ctx.Value(showKey{}).(func(string))
	forget := context.AfterFunc(ctx, p.close)
	return context.WithValue(ctx, poolKey{}, p), func() {
		forget()
		p.close()
	}
}

// Finish lets the children of a context's pool end in their own time, once every
// run has gone well. No result may be kept if it fails.
func Finish(ctx context.Context) error {
	p, ok := ctx.Value(poolKey{}).(*pool)
	if !ok {
		return nil
	}
	p.mu.Lock()
	children := slices.Clone(p.all)
	clear(p.idle)
	p.mu.Unlock()

	var finishing errgroup.Group
	for _, c := range children {
		finishing.Go(func() error { return ruleError(c, c.finish()) })
	}
	err := finishing.Wait()
	return cmp.Or(ctx.Err(), err)
}

func ruleError(c *child, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the ABR rule external: %w", c.failure(err, nil))
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	var stopping sync.WaitGroup
	for _, c := range p.all {
		stopping.Go(c.stop)
	}
	stopping.Wait()
}

// A Lease is the children that one run is using.
type Lease struct {
	pool *pool
	held map[string]*child
}

// NewLease returns a lease on the context's pool.
func NewLease(ctx context.Context) *Lease {
	p, _ := ctx.Value(poolKey{}).(*pool)
	return &Lease{pool: p}
}

func (l *Lease) child(command *Command) *child {
	key := fmt.Sprintf("%q", command.Arguments)
	if l.held[key] == nil {
		if l.held == nil {
			l.held = map[string]*child{}
		}
		l.held[key] = l.pool.take(key, command)
	}
	return l.held[key]
}

func (p *pool) take(key string, command *Command) *child {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		panic(context.Canceled)
	}
	if idle := p.idle[key]; len(idle) > 0 {
		p.idle[key] = idle[:len(idle)-1]
		return idle[len(idle)-1]
	}
	c, err := start(command, p.show)
	if err != nil {
		panic(fmt.Errorf("it cannot be started: %w", err))
	}
	p.all = append(p.all, c)
	return c
}

// Release gives the children back after a run that went well. If one of them has
// answered out of turn, it fails with ErrStrayAnswer.
func (l *Lease) Release() error {
	for key, c := range l.held {
		if err := c.endRun(); err != nil {
			return ruleError(c, err)
		}
		l.pool.mu.Lock()
		l.pool.idle[key] = append(l.pool.idle[key], c)
		l.pool.mu.Unlock()
	}
	return nil
}
