package learn

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"
)

// A batch steps many episodes together. Of n, slot i plays the runs first+i,
// first+i+n and so on, so no result depends on how they are shared among workers.
type batch struct {
	env     *Environment
	workers int
	seed    int64
	slots   []slot
	isSlow  bool // the last round was long enough to repay starting goroutines
}

type slot struct {
	episode *Episode
	nextRun int
	reward  float64
	err     error
}

// begin starts a slot's next episode. It passes over runs in which the client has nothing to decide.
func (b *batch) begin(ctx context.Context, s *slot) {
	const mostTries = 100
	s.reward = 0
	for range mostTries {
		s.episode, s.err = b.env.Reset(ctx, b.seed, s.nextRun)
		s.nextRun += len(b.slots)
		if !errors.Is(s.err, errNoDecision) {
			return
		}
	}
}

func (b *batch) reset(ctx context.Context, seed int64, first, episodes int) error {
	if err := b.close(); err != nil {
		return err
	}
	b.seed, b.slots = seed, make([]slot, episodes)
	err := b.each(func(i int, s *slot) {
		s.nextRun = first + i
		b.begin(ctx, s)
	})
	if err != nil {
		return cmp.Or(b.close(), err)
	}
	return nil
}

// step gives each episode its level. One that is over, or is listed in restart, ignores it and begins anew with
// no reward.
func (b *batch) step(ctx context.Context, levels, restart []int) error {
	if len(levels) != len(b.slots) {
		return mistakef("there are %d levels for %d episodes", len(levels), len(b.slots))
	}
	anew := make([]bool, len(b.slots))
	for _, i := range restart {
		if i < 0 || i >= len(anew) {
			return mistakef("there is no episode %d to restart; they count from 0 to %d", i, len(anew)-1)
		}
		anew[i] = true
	}
	for i, s := range b.slots {
		if anew[i] = anew[i] || s.episode.Done(); anew[i] {
			continue
		}
		if err := s.episode.checkLevel(levels[i]); err != nil {
			return mistakef("episode %d: %w", i, err)
		}
	}
	err := b.each(func(i int, s *slot) {
		if !anew[i] {
			s.reward, s.err = s.episode.Step(levels[i])
		} else if s.err = s.episode.Close(); s.err == nil {
			b.begin(ctx, s)
		}
	})
	if err != nil {
		return cmp.Or(b.close(), err)
	}
	return nil
}

func (b *batch) each(do func(i int, s *slot)) error {
	const worthSharing = 500 * time.Microsecond
	workers := 1
	if b.isSlow {
		workers = min(b.workers, len(b.slots))
	}
	work := func(worker int) {
		for i := worker * len(b.slots) / workers; i < (worker+1)*len(b.slots)/workers; i++ {
			do(i, &b.slots[i])
		}
	}
	began := time.Now()
	var others sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
	b.isSlow = time.Since(began) > worthSharing
	for i := range b.slots {
		if err := b.slots[i].err; err != nil {
			return err
		}
	}
	return nil
}

// nextRun is the first run after all that the batch has begun.
func (b *batch) nextRun() (run int) {
	for _, s := range b.slots {
		run = max(run, s.episode.Run+1)
	}
	return run
}

func (b *batch) close() (err error) {
	for _, s := range b.slots {
		if s.episode != nil {
			err = cmp.Or(err, s.episode.Close())
		}
	}
	b.slots = nil
	return err
}
