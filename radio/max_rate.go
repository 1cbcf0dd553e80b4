package radio

// maxRate gives each block to the user with the highest rate on it, and among
// equals to the one that has had least. It carries the most, and starves the weak.
type maxRate struct{}

func (m maxRate) New() Scheduler { return m }

func (maxRate) Assign(s *Slot) {
	had := func(i int) float64 { return (defaultWindow-1)*s.Users[i].Average + s.Users[i].Granted }
	for s.Open() {
		rates, best := s.Rates(), -1
		for i, rate := range rates {
			if !s.Users[i].Waiting {
				continue
			}
			if best < 0 || rate > rates[best] || rate == rates[best] && had(i) < had(best) {
				best = i
			}
		}
		s.Give(best)
	}
}
