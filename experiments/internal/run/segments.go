package run

import (
	"slices"
	"strconv"
	"strings"

	"dashemu/client"
	"dashemu/experiments/internal/world"
	"dashemu/internal/text"
)

// SegmentHead names the cells in each line of Outcome.Segments.
const SegmentHead = "client,video,segment,level,bitrate_kbps,bytes,requested_s,first_byte_s,arrived_s,buffer_s," +
	"outcome,track,result,size_bytes"

func segmentLines(record *world.Record) string {
	var lines strings.Builder
	for i := range record.Sessions {
		s := &record.Sessions[i]
		for k := range s.Attempts {
			lines.WriteString(strings.Join(segmentCells(s, &s.Attempts[k]), ","))
			lines.WriteByte('\n')
		}
	}
	return lines.String()
}

func segmentCells(s *world.Session, a *client.Attempt) []string {
	var index, bitrate, firstByte, outcome string
	switch a.Track {
	case client.VideoTrack:
		index = strconv.Itoa(a.Segment.Index)
		bitrate = text.CSVValue(s.Video.Encoding(a.Segment.Index, a.Segment.Level).Bitrate.Kbps())
	case client.File:
		index = strconv.Itoa(a.Segment.Index)
	case client.AudioTrack:
		index = strconv.Itoa(a.Segment.Index)
		bitrate = text.CSVValue(s.Video.Audio.Bitrate(0).Kbps())
	}
	if a.Whole() || a.FirstByte > 0 {
		firstByte = text.CSVSeconds(a.FirstByte)
	}
	if a.Whole() && a.Track != client.File {
		outcome = a.Outcome.String()
	}
	return []string{
		strconv.Itoa(s.Client), strconv.Itoa(s.Video.ID), index, strconv.Itoa(a.Segment.Level), bitrate,
		text.CSVValue(a.Received.Bytes()), text.CSVSeconds(a.Requested), firstByte, text.CSVSeconds(a.Ended),
		text.CSVSeconds(a.Buffer), outcome, a.Track.String(), a.Result.String(), text.CSVValue(a.Size.Bytes()),
	}
}

// completeSegments adds the last three cells to lines that were stored without them.
// Each such line is a segment of video that arrived whole.
func completeSegments(lines string) string {
	columns := strings.Split(SegmentHead, ",")
	first, _, _ := strings.Cut(lines, "\n")
	if strings.Count(first, ",")+1 != slices.Index(columns, "track") {
		return lines
	}
	var complete strings.Builder
	for line := range strings.Lines(lines) {
		cells := strings.Split(strings.TrimSuffix(line, "\n"), ",")
		cells = append(cells, client.VideoTrack.String(), client.Kept.String(), cells[slices.Index(columns, "bytes")])
		complete.WriteString(strings.Join(cells, ",") + "\n")
	}
	return complete.String()
}
