// Package units gives physical quantities their own types, and reads and
// writes them as text such as "8.3Mbps".
package units

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

// Rate is a data rate in bits a second.
type Rate float64

// Rates, with decimal prefixes.
const (
	Kbps Rate = 1e3
	Mbps Rate = 1e6
)

// Size is an amount of data in bits.
type Size int64

// Sizes, with decimal prefixes.
const (
	Byte Size = 8
	KB        = 1000 * Byte
	MB        = 1000 * KB
)

// Frequency is in hertz.
type Frequency float64

// Distance is in metres.
type Distance float64

// Speed is in metres a second.
type Speed float64

// Decibels is a ratio of powers on the logarithmic scale.
type Decibels float64

// Power is in dBm.
type Power float64

// Resolution is a picture's size in pixels. The zero value means unknown.
type Resolution struct{ Width, Height int }

// Kbps returns the rate in kbit/s.
func (r Rate) Kbps() float64 { return float64(r / Kbps) }

// Mbps returns the rate in Mbit/s.
func (r Rate) Mbps() float64 { return float64(r / Mbps) }

// For returns what the rate carries in d, to the nearest byte.
func (r Rate) For(d time.Duration) Size { return Size(math.Round(float64(r)*d.Seconds()/8)) * Byte }

// Bytes returns the size in bytes.
func (s Size) Bytes() float64 { return float64(s) / 8 }

// Over returns the rate that carries s in d, taking d as at least 1 ns.
func (s Size) Over(d time.Duration) Rate { return Rate(float64(s) / max(d, 1).Seconds()) }

// Ratio returns the ratio on the linear scale.
func (d Decibels) Ratio() float64 { return math.Exp(float64(d) * (math.Ln10 / 10)) }

// Pixels returns width times height.
func (r Resolution) Pixels() int { return r.Width * r.Height }

func (r Rate) String() string       { return prefixed(float64(r), "bps") }
func (f Frequency) String() string  { return prefixed(float64(f), "Hz") }
func (d Distance) String() string   { return plain(float64(d)) + "m" }
func (s Speed) String() string      { return plain(float64(s)) + "m/s" }
func (d Decibels) String() string   { return plain(float64(d)) + "dB" }
func (p Power) String() string      { return plain(float64(p)) + "dBm" }
func (r Resolution) String() string { return fmt.Sprintf("%dx%d", r.Width, r.Height) }

func (s Size) String() string {
	if s%Byte != 0 {
		return prefixed(float64(s), "bit")
	}
	return prefixed(s.Bytes(), "B")
}

func prefixed(v float64, unit string) string {
	prefix := ""
	for _, next := range []string{"k", "M", "G", "T"} {
		if math.Abs(v) < 1000 {
			break
		}
		v, prefix = v/1000, next
	}
	return plain(v) + prefix + unit
}

// plain drops the last digits, which hold only the noise of scaling.
func plain(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 13, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
