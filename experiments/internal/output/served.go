package output

import (
	"slices"
	"strconv"
	"strings"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Served writes the sessions of emu serve.
func (p *Page) Served(served *result.Served) {
	p.Heading("Served " + text.Count(len(served.Sessions), "session"))
	if len(served.Sessions) == 0 {
		return
	}
	downloads := Table{Labels: 2, Head: []string{
		"session", "player", "start_s", "end_s", "requests", "cancelled", "late", "bytes", "throughput_kbps",
	}}
	reported := Table{
		Title: "Playback, as the page reported it", Labels: 1,
		Head: []string{"session", "segments", "bitrate_kbps", "switches", "startup_s", "stalls", "stall_s"},
	}
	estimated := Table{
		Title:  "Playback, estimated as if every segment that arrived was played as soon as it could be",
		Labels: 1,
		Head:   reported.Head,
	}
	for _, s := range served.Sessions {
		downloads.Rows = append(downloads.Rows, []string{
			s.Name, product(s.Agent), text.Fixed(s.Start, 1), text.Fixed(s.End, 1), strconv.Itoa(s.Requests),
			strconv.Itoa(s.Cancelled), strconv.Itoa(s.Late), strconv.FormatInt(s.Bytes, 10),
			text.Fixed(s.ThroughputKbps, 0),
		})
		if e := s.Playback; e != nil {
			playback := &estimated
			if e.Reported {
				playback = &reported
			}
			row := []string{
				s.Name, strconv.Itoa(e.Segments), text.Fixed(e.BitrateKbps, 0), strconv.Itoa(e.Switches),
				text.Fixed(e.Startup, 2), strconv.Itoa(e.Stalls), text.Fixed(e.Stalled, 2),
			}
			if e.Latency > 0 {
				row, playback.Head = append(row, text.Fixed(e.Latency, 2)), append(slices.Clip(estimated.Head), "latency_s")
			}
			playback.Rows = append(playback.Rows, row)
		}
	}
	p.Table(downloads)
	for _, playback := range []Table{reported, estimated} {
		if len(playback.Rows) > 0 {
			p.Table(playback)
		}
	}
}

// product picks the telling word of a User-Agent header, in which browsers also name their ancestors.
func product(agent string) string {
	words := append(strings.Fields(agent), "unknown")
	for _, browser := range []string{"Edg/", "Firefox/", "Chrome/", "Safari/"} {
		if i := slices.IndexFunc(words, func(word string) bool { return strings.Contains(word, browser) }); i >= 0 {
			name, _, _ := strings.Cut(words[i], "/")
			return name
		}
	}
	return words[0]
}
