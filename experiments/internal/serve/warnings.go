package serve

import (
	"fmt"
	"time"
)

// tolerance is how much later than in the world a download may end.
func tolerance(emulated time.Duration) time.Duration { return max(emulated/20, 20*time.Millisecond) }

func (s *server) warnLate(e Entry) {
	s.warn(fmt.Sprintf("%s took %v longer than the emulated %v: this host cannot keep up, or the player reads slowly",
		e.Path, e.Late.Round(time.Millisecond), e.Took.Round(time.Millisecond)))
}

func (s *server) warnBehind(by time.Duration) {
	s.warn(fmt.Sprintf("this host cannot keep up: the emulation is %v behind real time; try fewer simulated clients",
		by.Round(time.Millisecond)))
}

// warn passes on a warning, unless another has just been given.
func (s *server) warn(warning string) {
	const quiet = 5 * time.Second
	s.output.Lock()
	defer s.output.Unlock()
	if s.lastWarning.IsZero() || time.Since(s.lastWarning) >= quiet {
		s.lastWarning = time.Now()
		s.Warn(warning)
	}
}
