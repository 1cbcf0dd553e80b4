package output

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

type directLabel struct {
	at        plotter.XY
	low, high plotter.XY // the ends of its intervals
	text      string
	look      look
}

// directLabels names points where each name covers no point, no interval and no other name.
type directLabels []directLabel

// besideMarker is the least distance from a point to its name. A name further off gets a line to it.
const besideMarker vg.Length = 4

// Plot implements plot.Plotter.
func (labels directLabels) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	points := make([]vg.Point, len(labels))
	var taken []vg.Rectangle
	for i, label := range labels {
		x, y := toX(label.at.X), toY(label.at.Y)
		points[i] = vg.Point{X: x, Y: y}
		taken = append(taken, around(points[i], vg.Point{X: 3, Y: 3}),
			vg.Rectangle{Min: vg.Point{X: toX(label.low.X), Y: y - 0.5}, Max: vg.Point{X: toX(label.high.X), Y: y + 0.5}},
			vg.Rectangle{Min: vg.Point{X: x - 0.5, Y: toY(label.low.Y)}, Max: vg.Point{X: x + 0.5, Y: toY(label.high.Y)}})
	}
	style := p.X.Tick.Label
	style.Font = sans(6.5)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for i, label := range labels {
		if label.text == "" {
			continue
		}
		half := vg.Point{X: style.Width(label.text)/2 + 1, Y: 3.6}
		box := freePlace(points[i], half, c.Rectangle, taken)
		taken = append(taken, box)
		if end := nearestIn(box, points[i]); distance(end, points[i]) > besideMarker+1 {
			c.StrokeLine2(draw.LineStyle{Color: label.look.marker.Color, Width: 0.25}, points[i].X, points[i].Y, end.X, end.Y)
		}
		style.Color = label.look.marker.Color
		c.FillText(style, box.Min.Add(half), label.text)
	}
}

// freePlace finds the nearest box of some half size that is within an area and clear of others.
// If there is none, it is the one to the point's right.
func freePlace(point, half vg.Point, area vg.Rectangle, taken []vg.Rectangle) vg.Rectangle {
	const directions = 16
	for reach := besideMarker; reach < 100; reach += 3 {
		for i := range directions {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / directions)
			offset := vg.Point{
				X: reach*vg.Length(cos) + half.X*vg.Length(max(-1, min(1, 2*cos))),
				Y: (reach + half.Y) * vg.Length(sin),
			}
			box := around(point.Add(offset), half)
			inside := nearestIn(area, box.Min) == box.Min && nearestIn(area, box.Max) == box.Max
			if inside && !overlapsAny(box, taken) {
				return box
			}
		}
	}
	return around(point.Add(vg.Point{X: besideMarker + half.X}), half)
}

func around(centre, half vg.Point) vg.Rectangle {
	return vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}
}

func nearestIn(box vg.Rectangle, to vg.Point) vg.Point {
	return vg.Point{X: max(box.Min.X, min(box.Max.X, to.X)), Y: max(box.Min.Y, min(box.Max.Y, to.Y))}
}

func distance(a, b vg.Point) vg.Length {
	return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

func overlapsAny(box vg.Rectangle, others []vg.Rectangle) bool {
	for _, o := range others {
		if box.Min.X < o.Max.X && o.Min.X < box.Max.X && box.Min.Y < o.Max.Y && o.Min.Y < box.Max.Y {
			return true
		}
	}
	return false
}
