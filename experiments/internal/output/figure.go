package output

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"dashemu/experiments/result"
)

// A Figure is one or more plots, stacked over a legend.
type Figure struct {
	Name    string // safe as a file's name, and unique
	Caption string

	section       string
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

// Figures draws a result.
func Figures(s *result.Summary, details *Details) []*Figure {
	figures := slices.Concat(missRatioCurves(s, details), metricFigures(s), plannedAgainstMeasured(s),
		distributions(s, details), tradeOffs(s), cellFigures(s, details), timelines(s, details))
	seen := map[string]int{}
	for _, f := range figures {
		f.Name = fileName(f.Name)
		if seen[f.Name]++; seen[f.Name] > 1 {
			f.Name += fmt.Sprint("--", seen[f.Name])
		}
	}
	return figures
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
	height := f.height + layOut(f.legend, f.width-12).height()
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
	canvas := vgsvg.New(f.width, height)
	f.draw(canvas)
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	// Arial and Helvetica have the widths that the text was laid out with.
	_, err := w.Write(bytes.ReplaceAll(svg.Bytes(), []byte("font-family:Liberation Sans;"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif;")))
	return err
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
