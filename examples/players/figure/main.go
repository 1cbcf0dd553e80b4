// Figure draws the first run of cell.toml: what each real player asked for, and what it had buffered.
//
//	emu run examples/players/cell.toml --segments --out results
//	go run ./examples/players/figure < results/segments.csv > docs/three-players.svg
package main

import (
	"encoding/csv"
	"errors"
	"image/color"
	"log"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// players are the experiment's first clients.
var players = []string{"dash.js", "hls.js", "Shaka"}

var (
	blue   = color.RGBA{0, 114, 178, 255}
	orange = color.RGBA{213, 94, 0, 255}
	grey   = color.Gray{235}
)

type request struct {
	result           string
	requested, ended float64
	megabits, buffer float64
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	requests, err := readRequests()
	if err != nil {
		return err
	}
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	panels := make([][]*plot.Plot, 2)
	for client, name := range players {
		panels[0] = append(panels[0], requestPanel(name, requests[client]))
		panels[1] = append(panels[1], bufferPanel(requests[client]))
	}
	panels[0][0].Y.Label.Text = "Level (Mbit/s)"
	panels[1][0].Y.Label.Text = "Buffer (s)"
	canvas := vgsvg.New(9*vg.Inch, 4.4*vg.Inch)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	tiles := draw.Tiles{Rows: 2, Cols: len(players), PadX: 8, PadY: 6, PadLeft: 4, PadRight: 6, PadTop: 4, PadBottom: 4}
	for row, areas := range plot.Align(panels, tiles, page) {
		for column, area := range areas {
			panels[row][column].Draw(area)
		}
	}
	_, err = canvas.WriteTo(os.Stdout)
	return err
}

// readRequests returns the first run's requests for video, by client.
func readRequests() (map[int][]request, error) {
	rows, err := csv.NewReader(os.Stdin).ReadAll()
	if err != nil || len(rows) == 0 || !slices.Contains(rows[0], "result") {
		return nil, errors.Join(errors.New("expected segments.csv on standard input"), err)
	}
	requests := map[int][]request{}
	for _, row := range rows[1:] {
		cell := func(name string) string { return row[slices.Index(rows[0], name)] }
		number := func(name string) float64 {
			value, _ := strconv.ParseFloat(cell(name), 64)
			return value
		}
		if client := int(number("client")); number("run") == 0 && cell("track") == "video" {
			requests[client] = append(requests[client], request{
				cell("result"), number("requested_s"), number("arrived_s"), number("bitrate_kbps") / 1000, number("buffer_s"),
			})
		}
	}
	return requests, nil
}

// newPanel shades the time for which the cell is crowded.
func newPanel(top float64) *plot.Plot {
	p := plot.New()
	p.Add(&plotter.Polygon{XYs: []plotter.XYs{{{X: 60}, {X: 125}, {X: 125, Y: top}, {X: 60, Y: top}}}, Color: grey})
	p.X.Min, p.X.Max = 0, 180
	return p
}

func requestPanel(name string, requests []request) *plot.Plot {
	p := newPanel(9)
	p.Title.Text = name
	kept := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: blue, Radius: 1.6, Shape: draw.CircleGlyph{}}}
	wasted := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: orange, Radius: 2.6, Shape: draw.CrossGlyph{}}}
	for _, r := range requests {
		switch point := (plotter.XY{X: r.requested, Y: r.megabits}); r.result {
		case "kept":
			kept.XYs = append(kept.XYs, point)
		case "abandoned", "replaced", "too-late":
			wasted.XYs = append(wasted.XYs, point)
		}
	}
	p.Add(kept, wasted)
	if name == players[len(players)-1] {
		p.Legend.Add("kept", kept)
		p.Legend.Add("wasted", wasted)
		p.Legend.Top = true
		p.Legend.TextStyle.Font.Size = 9
	}
	return p
}

func bufferPanel(requests []request) *plot.Plot {
	p := newPanel(150)
	p.X.Label.Text = "Time (s)"
	line := &plotter.Line{XYs: plotter.XYs{{}}, LineStyle: draw.LineStyle{Color: blue, Width: 1.2}}
	for _, r := range requests {
		line.XYs = append(line.XYs, plotter.XY{X: r.ended, Y: r.buffer})
	}
	p.Add(line)
	return p
}
