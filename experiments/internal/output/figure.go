package output

import (
	"fmt"
	"image/color"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// A Figure is one or more plots, stacked over a legend.
type Figure struct {
	Name    string // safe as a file's name, and unique
	Caption string

	section       string
	place         int       // from 1, among the values of the sweep that the page lets one choose; 0 for a figure of them all
	folded        bool      // the page shows only its caption at first
	point         string    // of the sweep, which the drawing itself names
	across, up    string    // the metrics on the axes, if they are any
	width, height vg.Length // of the plots
	panels        []*plot.Plot
	columns       int // of panels; 0 means 1
	legend        []legendEntry
}

// The sizes suit one column of a paper, and two.
const (
	columnWidth = 3.5 * vg.Inch
	pageWidth   = 7 * vg.Inch
	plotHeight  = 2.3 * vg.Inch
)

// Figures draws a result: first what spans its points, and then each point of the sweep.
func Figures(s *result.Summary, details *Details) []*Figure {
	return withFileNames(slices.Concat(missRatioCurves(s, details), metricFigures(s), plannedAgainstMeasured(s),
		tradeOffs(s), closeUps(s, details)))
}

func withFileNames(figures []*Figure) []*Figure {
	seen := map[string]int{}
	for _, f := range figures {
		f.Name = fileName(f.Name)
		if seen[f.Name]++; seen[f.Name] > 1 {
			f.Name += fmt.Sprint("--", seen[f.Name])
		}
	}
	return figures
}

// pointStyle is that of the line above the plots that names their point.
var pointStyle = text.Style{Color: rgb(0x444444), Font: sans(7.5), YAlign: text.YTop, Handler: plot.DefaultTextHandler}

// pointLines wraps the name of the figure's point.
func (f *Figure) pointLines() (lines []string) {
	for word := range strings.FieldsSeq(printable(f.point, 200)) {
		if last := len(lines) - 1; last >= 0 && pointStyle.Width(lines[last]+" "+word) < f.width-12 {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// keepOnScale keeps the axis of an opinion score from 1 to 5, and that of stalls from about 0, however wide the intervals are.
func keepOnScale(axis *plot.Axis, metric string) {
	if strings.HasSuffix(metrics.Named(metric).Unit, " to 5") && axis.Max > 1 {
		axis.Min, axis.Max = max(axis.Min, 1), min(axis.Max, 5)
	} else if metrics.Named(metric).Stalling && axis.Max > 0 {
		axis.Min = max(axis.Min, -axis.Max/30)
	}
}

var unsafeInName = regexp.MustCompile(`[^a-z0-9_]+`)

func fileName(s string) string {
	const longest = 80
	s = unsafeInName.ReplaceAllString(strings.ToLower(s), "-")
	return strings.Trim(s[:min(len(s), longest)], "-")
}

func (f *Figure) draw(c vg.CanvasSizer) {
	const margin = 4
	area := draw.Crop(draw.New(c), margin, -2*margin, margin, -margin)
	legend := layOut(f.legend, f.width-3*margin)
	legend.draw(area)
	area = draw.Crop(area, 0, 0, legend.height(), 0)
	for _, line := range f.pointLines() {
		area.FillText(pointStyle, vg.Point{X: area.Min.X, Y: area.Max.Y}, line)
		area = draw.Crop(area, 0, 0, 0, -legendRow)
	}
	for _, p := range f.panels {
		keepOnScale(&p.X, f.across)
		keepOnScale(&p.Y, f.up)
	}
	columns := max(1, f.columns)
	var grid [][]*plot.Plot
	for panels := range slices.Chunk(f.panels, columns) {
		row := make([]*plot.Plot, columns)
		copy(row, panels)
		grid = append(grid, row)
	}
	canvases := plot.Align(grid, draw.Tiles{Rows: len(grid), Cols: columns, PadX: 6, PadY: 6}, area)
	for i, p := range f.panels {
		p.Draw(canvases[i/columns][i%columns])
	}
}

// Write writes the figure as "svg", "png" or "pdf".
func (f *Figure) Write(w io.Writer, format string) error {
	height := f.height + layOut(f.legend, f.width-12).height() + legendRow*vg.Length(len(f.pointLines()))
	var canvas vg.CanvasWriterTo
	switch format {
	case "svg":
		return f.writeSVG(w, height)
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, height), vgimg.UseDPI(300))}
	case "pdf":
		canvas = pdfCanvas{vgpdf.New(f.width, height)}
	default:
		return fmt.Errorf("figures can be svg, png or pdf, not %q", format)
	}
	f.draw(canvas)
	_, err := canvas.WriteTo(w)
	return err
}

func (f *Figure) writeSVG(w io.Writer, height vg.Length) error {
	canvas := &svgCanvas{Canvas: vgsvg.New(f.width, height)}
	f.draw(canvas)
	var svg strings.Builder
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	pieces := strings.Split(svg.String(), "<text ")
	for i, length := range canvas.lengths {
		pieces[i+1] = length + pieces[i+1]
	}
	fonts := strings.NewReplacer("font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;", "font-family:Liberation Sans,Arial,Helvetica,sans-serif;")
	_, err := fonts.WriteString(w, strings.Join(pieces, "<text "))
	return err
}

// svgCanvas holds each text to the width that it was laid out with, whatever font the reader has.
type svgCanvas struct {
	*vgsvg.Canvas
	lengths []string // the attributes for that, by text
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	length := ""
	if len(s) > 3 && len(s) == utf8.RuneCountInString(s) { // our font does not know the widths of all other letters
		length = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" `, face.Width(s))
	}
	c.lengths = append(c.lengths, length)
	c.Canvas.FillString(face, at, s)
}

// pdfCanvas mends translucent colours: the library writes their premultiplied
// components as they are, which turns every band grey.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) SetColor(colour color.Color) {
	if straight, ok := colour.(color.NRGBA); ok {
		colour = color.RGBA(straight)
	}
	c.Canvas.SetColor(colour)
}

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
