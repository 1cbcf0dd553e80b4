package trace

import (
	"errors"
	"math"

	"dashemu/internal/units"
	"dashemu/net"
)

// readDriveLog reads the Norway and Ghent logs. Their clocks jump, so only the
// last two columns are used.
func (r *reader) readDriveLog(data []byte) error {
	r.notef("column 5 is the bytes received in the milliseconds of column 6")
	r.builder.Reserve(periodsAtMost(data, '\n', 12))
	var carried, previous float64
	var rows, skipped, agreeing int
	err := r.eachRow(data, 6, func(v []float64) error {
		clock := v[1]
		bytes, ms := v[4], v[5]
		if bytes < 0 || ms < 0 || math.Abs(v[2]) > 180 || math.Abs(v[3]) > 180 {
			return errNoDriveLog
		}
		rows++
		if math.Abs(clock-previous-ms) <= ms/10 {
			agreeing++
		}
		previous = clock
		if math.IsNaN(bytes + ms) {
			skipped++
			return nil
		}
		carried += bytes
		if ms == 0 { // its bytes go with the next row's
			return nil
		}
		rate := units.Rate(8000 * carried / ms)
		carried = 0
		return r.add(net.Period{Duration: milliseconds(ms), Rate: rate})
	})
	if err == nil && rows > 2 && agreeing == 0 && r.Options.Format == "" {
		return errNoDriveLog
	}
	if skipped > 0 {
		r.warnf("%d of %d rows lack their bytes or milliseconds, and are skipped", skipped, rows)
	}
	return err
}

var errNoDriveLog = errors.New("expected two clocks, a latitude, a longitude, bytes, and the milliseconds by which " +
	"the second clock moved; for another table, give rate_column and rate_unit")
