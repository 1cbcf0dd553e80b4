package radio

// roundRobin gives blocks to the users in turn, whatever their channels. The
// turn carries over from slot to slot.
type roundRobin struct{}

func (roundRobin) New() Scheduler { return &turns{} }

type turns struct{ next int } // the lowest ID that has yet to have its turn

func (t *turns) Assign(s *Slot) {
	i := 0
	for i < len(s.Users) && s.Users[i].ID < t.next {
		i++
	}
	for ; s.Open(); i++ {
		i %= len(s.Users)
		if s.Users[i].Waiting {
			s.Give(i)
			t.next = s.Users[i].ID + 1
		}
	}
}

// window is 0, because round robin has no memory of what a client has had.
func (*turns) window() float64 { return 0 }
