package output

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/metrics"
	"dashemu/internal/text"
)

// A look tells a series from the others three times over, by colour, dashes
// and marker, so that it survives colour blindness and greyscale.
type look struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
}

// palette is Okabe and Ito's, without the yellow that white paper swallows.
var palette = []uint32{0x0072B2, 0xE69F00, 0x009E73, 0xCC79A7, 0x000000, 0xD55E00, 0x56B4E9}

func lookOf(series int) look {
	dashes := [][]vg.Length{nil, {5, 2}, {1.2, 1.6}, {6, 2, 1.2, 2}, {9, 3}, {3, 3}}
	shapes := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{},
	}
	colour := rgb(palette[series%len(palette)])
	return look{
		draw.LineStyle{Color: colour, Width: 1.2, Dashes: dashes[series%len(dashes)]},
		draw.GlyphStyle{Color: colour, Radius: 2.6, Shape: shapes[series%len(shapes)]},
	}
}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xff}
}

func (l look) tint() color.Color {
	c := l.line.Color.(color.NRGBA)
	c.A = 0x26
	return c
}

func (l look) solid() draw.LineStyle { return draw.LineStyle{Color: l.line.Color, Width: 0.9} }

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = x, y
	p.Title.TextStyle.Font = sans(8.5)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(8.5), sans(8)
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 3, 3, 3
		axis.Tick.Marker = roundTicks{}
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = rgb(0xe4e4e4), rgb(0xe4e4e4)
	p.Add(grid)
	return p
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) []plot.Tick {
	rough := (high - low) / 6
	if !(rough > 1e-12*math.Abs(high)) {
		return []plot.Tick{{Value: low, Label: text.Number(low)}}
	}
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= rough {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: text.Fixed(i*step, text.Decimals(step, 1))})
	}
	return ticks
}

// loosen leaves room around the data, and gives a flat range some height.
func loosen(axis *plot.Axis) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 0, 1
	}
	room := (axis.Max - axis.Min) * 0.05
	if room <= 1e-9*math.Abs(axis.Max) {
		room = max(math.Abs(axis.Max)*0.05, 0.05)
	}
	if axis.Min != 0 {
		axis.Min -= room
	}
	axis.Max += room
}

func axisLabel(metric string, scale metrics.Scale) string {
	if scale.Unit == "" {
		return printable(metrics.Named(metric).Label, 44)
	}
	return metrics.Named(metric).Label + " (" + scale.Unit + ")"
}

// keyInWords names a key of the experiment file on an axis.
func keyInWords(key string) string {
	usual := map[string]string{
		"clients.count": "Number of clients", "clients.abr": "ABR rule", "clients.buffer": "Player's buffer",
		"edge.cache": "Size of the edge's cache", "parent.cache": "Size of the parent's cache", "edge.policy": "Eviction policy",
		"catalog.videos": "Number of videos", "catalog.length": "Length of a video", "catalog.segment": "Length of a segment",
		"catalog.zipf": "Zipf exponent", "radio.cells": "Number of cells", "radio.snr": "SNR", "clients.snr": "SNR",
	}
	if words, ok := usual[key]; ok {
		return words
	}
	words := []rune(strings.NewReplacer("clients.abr.", "ABR rule's ", "clients.", "clients' ", ".", " ", "_", " ").Replace(key) + " ")
	words[0] = unicode.ToUpper(words[0])
	return printable(strings.TrimSpace(string(words)), longestLabel)
}

// logTicks marks a logarithmic axis, and labels the ticks with itself.
type logTicks func(float64) string

func (label logTicks) Ticks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for factor := 1.0; factor < 10; factor++ {
			tick := plot.Tick{Value: factor * math.Pow10(power)}
			if factor == 1 || high <= 1000*low && (factor == 2 || factor == 5) || high < 10*low {
				tick.Label = label(tick.Value)
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// printable shortens a name in the middle, and drops what XML cannot hold.
func printable(s string, longest int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s))
	if len(runes) <= longest {
		return string(runes)
	}
	return string(runes[:longest/2]) + "..." + string(runes[len(runes)-longest/2+3:])
}

func addLine(p *plot.Plot, points plotter.XYs, style draw.LineStyle) {
	if len(points) > 1 {
		p.Add(&plotter.Line{XYs: points, LineStyle: style})
	}
}

func addMarkers(p *plot.Plot, points plotter.XYs, style draw.GlyphStyle) {
	if len(points) > 0 {
		p.Add(&plotter.Scatter{XYs: points, GlyphStyle: style})
	}
}

func addArea(p *plot.Plot, outline plotter.XYs, fill color.Color) {
	if len(outline) > 2 {
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: fill})
	}
}

func addLabel(p *plot.Plot, at plotter.XY, label string) {
	style := p.X.Tick.Label
	style.Font, style.XAlign, style.YAlign = sans(6.5), draw.XCenter, draw.YBottom
	p.Add(&plotter.Labels{XYs: plotter.XYs{at}, Labels: []string{label}, TextStyle: []draw.TextStyle{style}, Offset: vg.Point{Y: 4}})
}
