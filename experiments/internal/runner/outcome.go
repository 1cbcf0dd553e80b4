package runner

import (
	"strconv"
	"strings"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/render"
	"dashemu/experiments/internal/report"
	"dashemu/experiments/internal/world"
)

// An Outcome is one run of one point.
type Outcome struct {
	Point, Run int
	metrics.Measures

	// These are only there if they were asked for.
	Timeline *report.Timeline
	Cells    *report.Cells
	Segments string // a line of CSV for each download
}

// SegmentHead names the cells in each line of Segments.
const SegmentHead = "client,video,segment,level,bitrate_kbps,bytes,requested_s,first_byte_s,arrived_s,buffer_s,outcome"

func segmentLines(record *world.Record) string {
	var lines strings.Builder
	itoa, value, seconds := strconv.Itoa, render.Value, render.Seconds
	for i := range record.Sessions {
		s := &record.Sessions[i]
		for k, d := range s.Downloads {
			for _, cell := range []string{
				itoa(s.Client), itoa(s.Video.ID), itoa(k), itoa(d.Level), value(s.Video.Bitrate(d.Level).Kbps()), value(d.Size.Bytes()),
				seconds(d.Requested), seconds(d.FirstByte), seconds(d.Arrived), seconds(s.Details[k].Buffer),
			} {
				lines.WriteString(cell)
				lines.WriteByte(',')
			}
			lines.WriteString(s.Details[k].Outcome.String())
			lines.WriteByte('\n')
		}
	}
	return lines.String()
}
