package output

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legendEntry shows whichever of a line, a marker and a fill it has.
type legendEntry struct {
	label string
	look
	fill color.Color
}

// legend lies in columns below the plots, where it cannot cover data.
type legend struct {
	entries []legendEntry
	style   text.Style
	columns int
	pitch   vg.Length
}

const (
	legendRow    vg.Length = 11
	legendSample vg.Length = 18
)

func layOut(entries []legendEntry, width vg.Length) legend {
	l := legend{entries: entries, style: text.Style{Color: color.Black, Font: sans(8), YAlign: text.YCenter, Handler: plot.DefaultTextHandler}}
	for _, e := range entries {
		l.pitch = max(l.pitch, legendSample+10+l.style.Width(e.label))
	}
	l.columns = max(1, int(width/max(l.pitch, 1)))
	return l
}

func (l legend) height() vg.Length {
	if len(l.entries) == 0 {
		return 0
	}
	return 4 + legendRow*vg.Length((len(l.entries)+l.columns-1)/l.columns)
}

func (l legend) draw(c draw.Canvas) {
	for i, e := range l.entries {
		x := c.Min.X + vg.Length(i%l.columns)*l.pitch
		y := c.Min.Y + l.height() - 4 - (vg.Length(i/l.columns)+0.5)*legendRow
		if e.fill != nil {
			c.FillPolygon(e.fill, []vg.Point{{X: x, Y: y - 4}, {X: x + legendSample, Y: y - 4}, {X: x + legendSample, Y: y + 4}, {X: x, Y: y + 4}})
		}
		if e.line.Width > 0 {
			c.StrokeLine2(e.line, x, y, x+legendSample, y)
		}
		if e.marker.Shape != nil {
			c.DrawGlyph(e.marker, vg.Point{X: x + legendSample/2, Y: y})
		}
		c.FillText(l.style, vg.Point{X: x + legendSample + 4, Y: y}, e.label)
	}
}
