package radio

import "slices"

// A roll lists a crowd's rows in order of their clients' IDs. Schedulers see
// clients in that order, so ties and the rounding of sums follow it.
type roll struct{ ids, byID []int32 }

// find returns the first place whose ID is not below one.
func (r *roll) find(id int) int {
	// slices.BinarySearch would branch at each step, and half the time wrongly.
	place, n := 0, len(r.ids)
	for ; n > 0; n /= 2 {
		place += (n + 1) / 2 & int((r.ids[place+(n-1)/2]-int32(id))>>31)
	}
	return place
}

func (r *roll) enrol(id, row int) {
	place := r.find(id)
	r.ids, r.byID = slices.Insert(r.ids, place, int32(id)), slices.Insert(r.byID, place, int32(row))
}

// strike takes a client off, and returns its row, which now belongs to an heir.
func (r *roll) strike(id, heir int) int {
	place := r.find(id)
	row := r.byID[place]
	r.byID[r.find(heir)] = row
	r.ids, r.byID = append(r.ids[:place], r.ids[place+1:]...), append(r.byID[:place], r.byID[place+1:]...)
	return int(row)
}
