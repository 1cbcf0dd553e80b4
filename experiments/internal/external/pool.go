package external

import (
	"context"
	"fmt"
	"sync"
)

// A pool keeps children between runs. Each serves one run at a time.
type pool struct {
	mu     sync.Mutex
	idle   map[string][]*child
	all    []*child
	closed bool
}

type poolKey struct{}

// WithPool lets the runs under a context use children. They are all stopped
// when it ends, and have been when stop returns.
func WithPool(ctx context.Context) (_ context.Context, stop func()) {
	p := &pool{idle: map[string][]*child{}}
	forget := context.AfterFunc(ctx, p.close)
	return context.WithValue(ctx, poolKey{}, p), func() { forget(); p.close() }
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
	c, err := start(command)
	if err != nil {
		panic(fmt.Errorf("it cannot be started: %w", err))
	}
	p.all = append(p.all, c)
	return c
}

// Release gives the children back, after a run that went well.
func (l *Lease) Release() {
	for key, c := range l.held {
		l.pool.mu.Lock()
		l.pool.idle[key] = append(l.pool.idle[key], c)
		l.pool.mu.Unlock()
	}
}
