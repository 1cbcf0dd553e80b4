package reproduce

import (
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/result"
)

// A course is a quantity that changes during a session.
type course struct {
	x, y   string
	points func(s *client.Session, add func(x, y float64))
}

var courses = map[string]course{
	"played": {"Time (s)", "Video played (s)", played},
	"received": {"Time (s)", "Received in order (MB)", func(s *client.Session, add func(x, y float64)) {
		var total float64
		var latest time.Duration
		add(0, 0)
		for _, d := range inOrder(s) {
			latest = max(latest, d.Arrived-s.Arrival)
			add(latest.Seconds(), total)
			total += d.Size.Bytes() / 1e6
			add(latest.Seconds(), total)
		}
	}},
	"bitrate": bySegment("Bitrate (Mbit/s)", func(s *client.Session, d abr.Download) float64 {
		return s.Video.Bitrate(d.Level).Mbps()
	}),
	"throughput": bySegment("Throughput (Mbit/s)", func(_ *client.Session, d abr.Download) float64 {
		return d.Throughput().Mbps()
	}),
	"fetch": bySegment("Fetch time (s)", func(_ *client.Session, d abr.Download) float64 {
		return d.Elapsed().Seconds()
	}),
}

func bySegment(label string, value func(*client.Session, abr.Download) float64) course {
	return course{"Segment", label, func(s *client.Session, add func(x, y float64)) {
		for i, d := range inOrder(s) {
			add(float64(i+1), value(s, d))
		}
	}}
}

func inOrder(s *client.Session) []abr.Download {
	return slices.SortedStableFunc(slices.Values(s.Downloads), func(a, b abr.Download) int { return a.Index - b.Index })
}

// played rises while the video plays, and is level during the startup and the stalls.
func played(s *client.Session, add func(x, y float64)) {
	add(0, 0)
	for _, span := range s.Spans {
		add((span.At + span.Length - s.Arrival).Seconds(), (span.Position + span.Played).Seconds())
	}
}

func (c course) draw(chart *output.Chart, series string, s *client.Session) {
	chart.X, chart.Y = c.x, c.y
	chart.Style = output.Lines
	c.points(s, func(x, y float64) { chart.Add(series, x, result.Interval{Mean: y}) })
}
