package radio

// proportionalFair gives each block to the user whose rate on it is highest
// over its own moving average, so that everyone is served on their own peaks.
// The average includes the blocks already given in the slot, which shares the
// slot even when all its blocks are alike.
type proportionalFair struct {
	Window int `key:"window" min:"2" max:"100000" help:"Slots in the moving average"`
}

func (p proportionalFair) New() Scheduler { return &fairScheduler{past: float64(p.Window - 1)} }

type fairScheduler struct {
	past    float64   // the weight of earlier slots, against 1 for this one
	weights []float32 // by user, one over its average
}

func (f *fairScheduler) window() float64 { return f.past + 1 }

func (f *fairScheduler) weight(u *User) float32 {
	if !u.Waiting {
		return 0
	}
	return float32(1 / (float64(f.past*u.Average) + u.Granted + 1e-6))
}

func (f *fairScheduler) Assign(s *Slot) {
	f.weights = f.weights[:0]
	for _, u := range s.Users {
		f.weights = append(f.weights, f.weight(u))
	}
	weights := f.weights
	for s.Open() {
		winner, best := 0, float32(0)
		for i, rate := range s.Rates()[:len(weights)] {
			if metric := rate * weights[i]; metric >= best {
				winner, best = i, metric
			}
		}
		for !s.Users[winner].Waiting { // every rate has faded to nothing
			winner--
		}
		s.Give(winner)
		weights[winner] = f.weight(s.Users[winner])
	}
}
