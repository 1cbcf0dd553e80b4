package trace

import (
	"errors"
	"fmt"
	"math"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

const (
	mahimahiPacket = 1500 * units.Byte
	ifRates        = "; if these are rates, give rate_unit"
)

// readMahimahi spreads each millisecond's packets over the time since the last
// one's, so that every packet is whole just when the trace delivers it.
func (r *reader) readMahimahi(data []byte) error {
	if r.Options.Format == "" && text.Identify(data) != "" {
		return text.Unrecognised(data, "trace", knownFormats+ifRates)
	}
	var from, at float64
	var packets, lines units.Size
	r.builder.Reserve(periodsAtMost(data, '\n', 2))
	flush := func() error {
		length := milliseconds(at - from)
		err := r.add(net.Period{Duration: length, Rate: (packets * mahimahiPacket).Over(length)})
		from, packets = at, 0
		return err
	}
	err := r.eachRow(data, 1, func(v []float64) (err error) {
		switch {
		case v[0] != math.Trunc(v[0]):
			return fmt.Errorf("%v is not a whole millisecond"+ifRates, v[0])
		case v[0] < at:
			return fmt.Errorf("time runs backwards, from %.0f to %.0f ms"+ifRates, at, v[0])
		case v[0] > at && at > from:
			err = flush()
		}
		at = v[0]
		packets++
		lines++
		return err
	})
	if err != nil {
		return err
	}
	if at == 0 {
		return errors.New("the trace has no packet after 0 ms, so it has no length")
	}
	r.notef("each line is a millisecond at which 1500 bytes may be delivered; the last is the trace's length")
	if err := flush(); err != nil {
		return err
	}
	return r.checkNotRates((lines * mahimahiPacket).Over(milliseconds(at)), at)
}

// checkNotRates doubts the guess that a rising column is Mahimahi's. A recording
// has many different times, and a constant link a packet in most milliseconds.
func (r *reader) checkNotRates(mean units.Rate, ms float64) error {
	const confirm = `; trace_format = "mahimahi" confirms that` + ifRates
	switch distinct := float64(r.count); {
	case r.Options.Format != "":
	case mean < 50*units.Kbps && distinct < 1000:
		return fmt.Errorf("as Mahimahi's milliseconds, these numbers give only %s kbit/s"+confirm,
			text.Number(mean.Kbps()))
	case distinct < 50 && ms > distinct, distinct < 1000 && mean < 200*units.Kbps:
		r.warnf("these few numbers are taken for Mahimahi's milliseconds" + confirm)
	}
	return nil
}
