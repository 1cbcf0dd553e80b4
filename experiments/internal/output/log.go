package output

import (
	"fmt"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

func (p *Page) requestLog(i *result.Inspection) {
	line := fmt.Sprintf("A request log in the %s format: %s for %s",
		i.FileFormat, text.Count(i.Requests, "request"), text.Count(i.Objects, "object"))
	if i.Duration > 0 {
		line += " over " + text.Number(i.Duration) + " s"
	}
	p.Line(line)
	if i.Bytes > 0 {
		p.Detail(fmt.Sprintf("%s asked for, of which %s are distinct", bytesOf(i.Bytes), bytesOf(i.DistinctBytes)))
	}
	hits := text.Percent(1 - float64(i.Objects)/float64(i.Requests))
	p.Detail("a cache that keeps everything hits " + hits + " of requests")
}

func bytesOf(bytes float64) string {
	scale := metrics.ScaleOf("backhaul_bytes", bytes)
	return text.Number(bytes/scale.Divisor) + " " + scale.Unit
}
