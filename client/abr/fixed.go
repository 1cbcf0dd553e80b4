package abr

import "fmt"

// fixed never adapts.
type fixed struct {
	Level int `key:"level" min:"0" help:"The level, counted from 0 for the lowest"`
}

func (fixed) Unadaptive()         {}
func (f fixed) New(Session) Rule  { return f }
func (f fixed) Choose(*State) int { return f.Level }

func (f fixed) Check(s Session) error {
	if f.Level > s.Video.Top() {
		return fmt.Errorf("level %d does not exist; expected 0 to %d, since levels count from 0", f.Level, s.Video.Top())
	}
	return nil
}
