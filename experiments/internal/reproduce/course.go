package reproduce

import (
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
		for _, d := range s.Downloads {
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
		for i, d := range s.Downloads {
			add(float64(i+1), value(s, d))
		}
	}}
}

// played rises while the video plays, and is level during the startup and the stalls.
func played(s *client.Session, add func(x, y float64)) {
	waited := s.Startup
	add(0, 0)
	add(waited.Seconds(), 0)
	for _, stall := range s.Stalls {
		add((waited + stall.Position).Seconds(), stall.Position.Seconds())
		waited += stall.Length
		add((waited + stall.Position).Seconds(), stall.Position.Seconds())
	}
	add((waited + s.Played).Seconds(), s.Played.Seconds())
}

func (c course) draw(chart *output.Chart, series string, s *client.Session) {
	chart.X, chart.Y = c.x, c.y
	chart.Style = output.Lines
	c.points(s, func(x, y float64) { chart.Add(series, x, result.Interval{Mean: y}) })
}
