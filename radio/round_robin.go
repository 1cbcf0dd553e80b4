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
		if i %= len(s.Users); s.Users[i].Waiting {
			s.Give(i)
			t.next = s.Users[i].ID + 1
		}
	}
}

func (t *turns) deal(c *columns, d *deal) bool {
	clients, first, extras := len(c.ids), c.find(t.next), int(d.extras)
	clear(d.keys)
	for i := range extras {
		d.keys[c.byID[(first+i)%clients]] = 1
	}
	d.bar, t.next = 0, int(c.ids[(first+extras+clients-1)%clients])+1
	return true
}
