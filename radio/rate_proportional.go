package radio

// rateProportional gives each user a share of the blocks in proportion to its
// rate at its mean SNR. Mehrabi, Siekkinen and Ylä-Jääski call this
// proportional fair. Credits carry fractions of a block from slot to slot.
type rateProportional struct{}

func (r rateProportional) New() Scheduler { return r }

func (rateProportional) Assign(s *Slot) {
	for s.Open() {
		total, best := 0.0, -1
		for _, u := range s.Users {
			if u.Waiting {
				total += u.BlockRate
			}
		}
		for i, u := range s.Users {
			if !u.Waiting {
				continue
			}
			u.credit += u.BlockRate / total
			if best < 0 || u.credit > s.Users[best].credit {
				best = i
			}
		}
		s.Users[best].credit--
		s.Give(best)
	}
}
