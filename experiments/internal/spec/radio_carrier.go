package spec

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/radio"
)

// RadioCarrier holds the keys of [radio] that say what spectrum a cell has, and how it is cut up.
type RadioCarrier struct {
	Standard          string          `key:"standard" oneof:"lte nr" help:"lte, the default, or 5G's nr"`
	Frequency         units.Frequency `key:"frequency" min:"400MHz" max:"100GHz" help:"The carrier's. Giving it turns on TR 38.901's path loss. By default 2GHz, and under nr 3.5GHz"`
	Bandwidth         units.Frequency `key:"bandwidth" above:"0Hz" help:"A channel bandwidth of the standard, such as 20MHz, which sets blocks. Under nr, by default 100MHz, or 20MHz below 2.5GHz or with subcarriers 15kHz apart"`
	SubcarrierSpacing units.Frequency `key:"subcarrier_spacing" above:"0Hz" help:"Under nr, 15, 30, 60 or 120kHz, which sets the slot and the block's width. By default 30kHz, and 120kHz from 24.25GHz"`
	Blocks            int             `key:"blocks" default:"25" follows:"bandwidth standard" min:"1" max:"1000" help:"Resource blocks of a cell"`
	BlockBandwidth    units.Frequency `key:"block_bandwidth" default:"'180kHz'" follows:"standard subcarrier_spacing" min:"1kHz" max:"1GHz" help:"The width of a block"`
	Slot              time.Duration   `key:"slot" help:"How often blocks are scheduled and fades change, from the standard's own slot to 1s. By default 100ms where that changes no result by more than a few percent, and the standard's own with fading, live chunks under interference by load, or a scheduler other than proportional-fair and round-robin"`
	Layers            int             `key:"layers" min:"1" max:"8" help:"The most MIMO layers that a client takes. By default 1"`
	DownlinkShare     float64         `key:"downlink_share" above:"0" max:"1" help:"The share of the slots that carry the downlink, under TDD. By default 1"`
}

const (
	kilohertz units.Frequency = 1e3
	megahertz                 = 1000 * kilohertz
	gigahertz                 = 1000 * megahertz

	lteSpacing      = 15 * kilohertz
	midBand         = 2.5 * gigahertz   // from where NR has bands that are 100 MHz wide
	millimetreWaves = 24.25 * gigahertz // where NR's second frequency range begins
	subcarriers     = 12                // in a block
)

// blockCounts holds a cell's resource blocks by its channel bandwidth in MHz.
type blockCounts map[float64]int

// blockTables returns the standard's tables, by subcarrier spacing: table 5.6-1 of
// TS 36.101, or table 5.3.2-1 of TS 38.101-1 or of TS 38.101-2.
func (c *RadioCarrier) blockTables() map[units.Frequency]blockCounts {
	switch {
	case !c.isNR():
		return map[units.Frequency]blockCounts{lteSpacing: {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}}
	case c.Frequency >= millimetreWaves:
		return map[units.Frequency]blockCounts{
			60 * kilohertz:  {50: 66, 100: 132, 200: 264},
			120 * kilohertz: {50: 32, 100: 66, 200: 132, 400: 264},
		}
	}
	return map[units.Frequency]blockCounts{
		15 * kilohertz: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 35: 188, 40: 216, 45: 242, 50: 270},
		30 * kilohertz: {
			5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 35: 92, 40: 106, 45: 119, 50: 133,
			60: 162, 70: 189, 80: 217, 90: 245, 100: 273,
		},
		60 * kilohertz: {
			10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 35: 44, 40: 51, 45: 58, 50: 65,
			60: 79, 70: 93, 80: 107, 90: 121, 100: 135,
		},
	}
}

func (c *RadioCarrier) isNR() bool { return c.Standard == "nr" }

// ownSlot is the standard's slot.
func (c *RadioCarrier) ownSlot() time.Duration {
	return time.Duration(float64(time.Millisecond) * float64(lteSpacing/c.SubcarrierSpacing))
}

// resolve completes the keys. stepped says that rates come from the standard's tables.
func (c *RadioCarrier) resolve(s config.Scope, stepped bool) {
	c.chooseBand()
	c.DownlinkShare = cmp.Or(c.DownlinkShare, 1)
	tables := c.blockTables()
	counts, ok := tables[c.SubcarrierSpacing]
	if !ok {
		s.At("subcarrier_spacing").Failf("%s has %s, not %v%s",
			c.name(), listed(slices.Sorted(maps.Keys(tables))), c.SubcarrierSpacing, c.hintAtNR())
		return
	}
	width := subcarriers * c.SubcarrierSpacing
	c.BlockBandwidth = cmp.Or(c.BlockBandwidth, width)
	if c.BlockBandwidth != width && (c.isNR() || c.Bandwidth > 0 || stepped) {
		s.At("block_bandwidth").Failf(`with bandwidth, standard = "nr" or link = "cqi", a block is the standard's %v; `+
			"remove this key", width)
	}
	if s.At("slot").Given() && (c.Slot < c.ownSlot() || c.Slot > time.Second) {
		s.At("slot").Expected(fmt.Sprintf("a duration from %v to 1s", c.ownSlot()))
	}
	switch {
	case c.Bandwidth > 0:
		c.countBlocks(s, counts)
	case c.Blocks > 0:
	case !c.isNR():
		c.Blocks = counts[5]
	case c.Frequency < midBand || c.SubcarrierSpacing == lteSpacing:
		c.Blocks = counts[20]
	default:
		c.Blocks = counts[100]
	}
}

// chooseBand completes the frequency and the subcarrier spacing, each to suit the other.
func (c *RadioCarrier) chooseBand() {
	if c.isNR() && (c.SubcarrierSpacing == 120*kilohertz || c.Bandwidth > 100*megahertz) {
		c.Frequency = cmp.Or(c.Frequency, 28*gigahertz)
	}
	usual := lteSpacing
	if c.isNR() {
		c.Frequency = cmp.Or(c.Frequency, 3.5*gigahertz) // band n78
		usual = 30 * kilohertz
		if c.Frequency >= millimetreWaves {
			usual = 120 * kilohertz
		}
	}
	c.Frequency = cmp.Or(c.Frequency, 2*gigahertz)
	c.SubcarrierSpacing = units.Frequency(math.Round(float64(cmp.Or(c.SubcarrierSpacing, usual))))
}

func (c *RadioCarrier) countBlocks(s config.Scope, counts blockCounts) {
	blocks, ok := counts[math.Round(float64(c.Bandwidth))/float64(megahertz)]
	switch {
	case !ok:
		var widths []units.Frequency
		for _, width := range slices.Sorted(maps.Keys(counts)) {
			widths = append(widths, units.Frequency(width)*megahertz)
		}
		s.At("bandwidth").Failf("with subcarriers %v apart, %s has %s, not %v%s",
			c.SubcarrierSpacing, c.name(), listed(widths), c.Bandwidth, c.hintAtNR())
	case c.Blocks > 0 && c.Blocks != blocks:
		s.At("blocks").Failf("a bandwidth of %v has %d blocks, not %d; remove one of the two",
			c.Bandwidth, blocks, c.Blocks)
	}
	c.Blocks = blocks
}

func (c *RadioCarrier) name() string {
	if c.isNR() {
		return fmt.Sprint("NR at ", c.Frequency)
	}
	return "LTE"
}

func (c *RadioCarrier) hintAtNR() string {
	if c.isNR() {
		return ""
	}
	return `; standard = "nr" has more`
}

func listed(frequencies []units.Frequency) string {
	words := make([]string, len(frequencies))
	for i, f := range frequencies {
		words[i] = f.String()
	}
	return text.List(words, "or")
}

// RadioLink holds the keys of [radio] that say what a block carries at an SINR.
type RadioLink struct {
	Link     string         `key:"link" oneof:"shannon cqi" help:"cqi, the default, has the standard's steps of modulation and coding, and block errors. shannon is a smooth bound, and the default beside one of its own keys or a block_bandwidth that is not the standard's"`
	CQIDelay *time.Duration `key:"cqi_delay" min:"0s" max:"1s" help:"Under cqi, how late the scheduler learns of fades, rounded down to whole slots. By default six of the standard's slots"`

	Calibration   string          `key:"calibration" oneof:"3gpp ns-3" help:"Under shannon, sets the four keys below, unless they are given. By default 3gpp"`
	Attenuation   *float64        `key:"attenuation" min:"0.01" max:"1" help:"The share of Shannon's capacity that is reached"`
	MaxEfficiency *float64        `key:"max_efficiency" min:"0.01" max:"30" help:"The most bit/s/Hz of a layer"`
	MinSNR        *units.Decibels `key:"min_snr" min:"-50dB" max:"50dB" help:"The SNR below which there is no coverage"`
	SNRGap        *units.Decibels `key:"snr_gap" min:"0dB" max:"30dB" help:"Taken off the SNR in Shannon's formula"`
}

// resolve chooses the link model if the file does not: cqi, unless another key makes sense only under shannon.
func (l *RadioLink) resolve(c *RadioCarrier) {
	if l.Link != "" {
		return
	}
	l.Link = "cqi"
	tuned := l.Calibration != "" || l.Attenuation != nil || l.MaxEfficiency != nil || l.MinSNR != nil || l.SNRGap != nil
	if tuned || c.BlockBandwidth != subcarriers*c.SubcarrierSpacing {
		l.Link = "shannon"
	}
}

func (l *RadioLink) bound(c *RadioCarrier) radio.Bound {
	base := radio.StandardBound()
	switch {
	case l.Calibration == "ns-3":
		base = radio.NS3Bound()
	case c.isNR():
		base = radio.NRBound(c.Frequency)
	}
	return radio.Bound{
		Attenuation:   valueOr(l.Attenuation, base.Attenuation),
		MaxEfficiency: valueOr(l.MaxEfficiency, base.MaxEfficiency),
		MinSNR:        valueOr(l.MinSNR, base.MinSNR), Gap: valueOr(l.SNRGap, base.Gap),
	}
}

func (l *RadioLink) cqiDelay(c *RadioCarrier) time.Duration {
	return valueOr(l.CQIDelay, 6*c.ownSlot())
}
