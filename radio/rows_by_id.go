package radio

import "slices"

// rowsByID lists the rows of the columns in order of their clients' IDs.
// Schedulers see clients in that order, so ties and the rounding of sums follow it.
type rowsByID struct{ ids, byID []int32 }

// find returns the first place whose ID is not below one.
func (r *rowsByID) find(id int) int {
	// slices.BinarySearch would branch at each step, and half the time wrongly.
	place, n := 0, len(r.ids)
	for ; n > 0; n /= 2 {
		place += (n + 1) / 2 & int((r.ids[place+(n-1)/2]-int32(id))>>31)
	}
	return place
}

func (r *rowsByID) insert(id, row int) {
	place := r.find(id)
	r.ids = slices.Insert(r.ids, place, int32(id))
	r.byID = slices.Insert(r.byID, place, int32(row))
}

// remove takes a client off, and returns its row, which now belongs to the client movedID.
func (r *rowsByID) remove(id, movedID int) int {
	place := r.find(id)
	row := r.byID[place]
	r.byID[r.find(movedID)] = row
	r.ids = append(r.ids[:place], r.ids[place+1:]...)
	r.byID = append(r.byID[:place], r.byID[place+1:]...)
	return int(row)
}
