package main

import "dashemu/radio"

// first is a scheduler of strict priority.
type first struct{}

// New is called for each cell.
func (f first) New() radio.Scheduler { return f }

func (first) Assign(slot *radio.Slot) {
	for i, user := range slot.Users {
		for slot.Open() && user.Waiting {
			slot.Give(i)
		}
	}
}
