package radio

import "dashemu/internal/algo"

// A Scheduler gives out one cell's blocks.
type Scheduler interface {
	// Assign calls slot.Give until slot.Open is false.
	Assign(slot *Slot)
}

// An Algorithm is a scheduler's parameters. It makes the scheduler of each cell.
type Algorithm interface {
	New() Scheduler
}

// Entry describes a scheduler.
type Entry = algo.Entry[Algorithm]

const defaultWindow = 100

// Table lists the built-in schedulers.
func Table() []Entry {
	return []Entry{
		{
			Name: "proportional-fair", Help: "Each block goes to the highest rate over the client's own average",
			Defaults: proportionalFair{Window: defaultWindow},
		},
		{Name: "round-robin", Help: "Clients take blocks in turn", Defaults: roundRobin{}},
		{Name: "max-rate", Help: "Each block goes to the highest rate", Defaults: maxRate{}},
		{
			Name: "rate-proportional", OfPaper: true, Help: "Clients get blocks in proportion to their mean rates",
			Defaults: rateProportional{},
		},
	}
}

// A User is a client in coverage with something to receive. Rates are in bit/s.
// Schedulers only read it.
type User struct {
	ID        int
	BlockRate float64 // of one block at its mean SNR
	Average   float64 // of its rate over recent slots
	Granted   float64 // the rate of the blocks given to it in this slot
	Blocks    float64 // how many those are
	Waiting   bool    // whether it can use more

	demand    float64
	supported float64 // the rate that its blocks could really carry, if reports are late
	credit    float64 // for rateProportional
}

func (u *User) clearGrant() {
	u.Granted, u.Blocks = 0, 0
	u.BlockRate = 0
}

// take accepts as much of a share of a block as the user can fill, and returns that.
func (u *User) take(rate, share float64) float64 {
	if u.Granted+rate*share >= u.demand {
		share = min(share, (u.demand-u.Granted)/rate)
		u.Waiting = false
	}
	u.Granted += rate * share
	u.Blocks += share
	return share
}

// A Slot is a cell's blocks, on offer one after another.
type Slot struct {
	Users []*User // by ID

	rates   []float32 // by block if they differ, then by user
	stride  int       // from one block's rates to the next's, or 0 if all blocks are alike
	piece   float64   // the share of a block that is offered at a time
	left    int       // pieces, with the one on offer
	block   int
	blocks  int
	rest    float64 // of the piece on offer, in blocks
	waiting int

	logsGrants bool
	grants     []grant
}

// A grant is a share of one block.
type grant struct {
	user, block int
	share       float64
}

func (s *Slot) begin(blocks, pieces int) {
	s.blocks, s.piece = blocks, 1/float64(pieces)
	s.left, s.rest = blocks*pieces, s.piece
	waiting := 0
	for _, u := range s.Users {
		u.Granted, u.Blocks = 0, 0
		u.Waiting = u.demand > 0
		if u.Waiting {
			waiting++
		}
	}
	s.block, s.waiting = 0, waiting
}

// Open reports whether a block is on offer and a user is waiting for it.
func (s *Slot) Open() bool { return s.left > 0 && s.waiting > 0 }

// Rates is each user's rate on the block on offer.
func (s *Slot) Rates() []float32 { return s.rates[s.block*s.stride:][:len(s.Users):len(s.Users)] }

// Give gives the block on offer to a waiting user. What that user cannot fill
// stays on offer.
func (s *Slot) Give(user int) {
	u := s.Users[user]
	if !u.Waiting || s.left == 0 {
		panic("it gave a block to a user that was not waiting, or gave too many")
	}
	share := u.take(float64(s.rates[s.block*s.stride+user]), s.rest)
	if !u.Waiting {
		s.waiting--
	}
	if s.logsGrants {
		s.grants = append(s.grants, grant{user, s.block, share})
	}
	s.rest -= share
	if s.rest <= 0 {
		s.left, s.rest = s.left-1, s.piece
		s.block++
		if s.block == s.blocks {
			s.block = 0
		}
	}
}
