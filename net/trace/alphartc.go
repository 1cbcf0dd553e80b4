package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"dashemu/internal/text"
)

type rtcLink struct {
	Pattern json.RawMessage `json:"trace_pattern"`
}

func (l rtcLink) isEmpty() bool { return !bytes.Contains(l.Pattern, []byte("{")) }

type rtcPeriod struct {
	Duration number `json:"duration"`
	Capacity number `json:"capacity"`
	RTT      number `json:"rtt"`
	Loss     number `json:"loss"`
}

// readAlphaRTC reads the traces of OpenNetLab's AlphaRTC Gym.
func (r *reader) readAlphaRTC(data []byte) error {
	var file struct{ Downlink, Uplink rtcLink }
	data = withoutNaN(data)
	if err := json.Unmarshal(data, &file); err != nil {
		return text.JSONError(data, err)
	}
	link, name := file.Downlink, "downlink"
	if r.Direction == "up" || r.Direction == "" && link.isEmpty() {
		link, name = file.Uplink, "uplink"
	}
	switch {
	case file.Downlink.isEmpty() && file.Uplink.isEmpty():
		return errors.New("the trace is empty: neither uplink nor downlink has a trace_pattern with periods")
	case link.isEmpty():
		return fmt.Errorf("the %s has no trace_pattern; remove direction", name)
	case r.Direction == "" && name == "downlink" && !file.Uplink.isEmpty():
		r.warnf(`the downlink is read; direction = "up" reads the uplink, as AlphaRTC does`)
	}
	// Blank lines in place of what came before keep the numbers of the pattern's lines.
	above := text.LineAt(data, bytes.Index(data, link.Pattern)) - 1
	entries, err := entriesOf[rtcPeriod](append(bytes.Repeat([]byte("\n"), above), link.Pattern...))
	if err != nil {
		return fmt.Errorf("trace_pattern: %w", err)
	}
	list := periodList{reader: r, keys: [3]string{"duration", "capacity", "rtt"}}
	lossy := false
	err = entries.each(func(p *rtcPeriod) error {
		lossy = lossy || p.Loss.value > 0
		return list.add(p.Duration, p.Capacity, p.RTT)
	})
	r.notef("the %s's periods: duration in ms, capacity in kbit/s, and any rtt in ms as the latency", name)
	list.warnOfMissing()
	if lossy {
		r.warnf("the trace's packet loss is not modelled")
	}
	return err
}
