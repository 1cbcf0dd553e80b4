package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strconv"

	"dashemu/internal/units"
	"dashemu/net"
)

// nuttcpRow matches an interval's length and rate, as in "2.3842 MB / 0.50 sec = 40.0000 Mbps".
var nuttcpRow = regexp.MustCompile(`[\d.]+ [KMG]?B +/ +([\d.]+) sec += +([\d.]+) (\w+ps)`)

// readNuttcp reads the intervals that nuttcp reports with -i.
func (r *reader) readNuttcp(data []byte) error {
	r.notef("each line is an interval and its rate; the summary is not used")
	number := 0
	for line := range bytes.Lines(data) {
		number++
		m := nuttcpRow.FindSubmatch(line)
		if m == nil || contains(line, "%TX") { // only the summary has the processors' load
			continue
		}
		length, badLength := strconv.ParseFloat(string(m[1]), 64)
		rate, badRate := units.ParseRate(string(m[2]) + string(m[3]))
		if cmp.Or(badLength, badRate) != nil {
			return fmt.Errorf("line %d: expected an interval's seconds and its rate", number)
		}
		if err := r.add(net.Period{Duration: seconds(length), Rate: rate}); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return nil
}
