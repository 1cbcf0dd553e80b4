package spec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// Downloads is what a client fetches in place of playing: the files of a table, or one at intervals.
type Downloads struct {
	table     Path
	repeating *RepeatedDownload
	sessions  [][]listedFile
}

// RepeatedDownload holds the keys of downloads at intervals. Each is drawn afresh for every download.
type RepeatedDownload struct {
	Size  Draw[units.Size]    `key:"size" required:"true" min:"1B" max:"1TB" unbounded:"true" help:"The size of each"`
	Every Draw[time.Duration] `key:"every" required:"true" min:"1ms" unbounded:"true" help:"The time from when one is due to when the next is"`
}

type listedFile struct {
	due  time.Duration
	size units.Size
}

// Given reports whether the client downloads instead of playing.
func (d *Downloads) Given() bool { return d.repeating != nil || d.table.scope.Given() }

// Expects implements config.Custom.
func (*Downloads) Expects() string { return `a table's path, or { size = "20kB", every = "1s" }` }

// Bind implements config.Custom.
func (d *Downloads) Bind(s config.Scope, tag reflect.StructTag) {
	switch {
	case s.Node.Is(config.Table):
		d.repeating = &RepeatedDownload{}
		s.Into(d.repeating, "")
	case s.Node.Is(config.String):
		d.table.Bind(s, tag)
	default:
		s.Expected(d.Expects())
	}
}

// DownloadsForEver reports whether the client goes on until the run ends, and so does not keep it from ending.
func (c *Client) DownloadsForEver() bool { return c.Downloads.repeating != nil && !c.Stay.Given() }

func (d *Downloads) resolve(inputs *Inputs) {
	if d.table.scope.Given() && d.table.scope.OK() {
		d.sessions, _ = read(inputs, d.table, "downloads", Locate(inputs.Dir, inputs.written(d.table)), readDownloads)
	}
}

// readDownloads returns the files of each session of a table, in order of time.
func readDownloads(path string) ([][]listedFile, error) {
	data, err := text.ReadFile(path, 500*units.MB)
	if err != nil {
		return nil, err
	}
	t, err := table.Find(table.Of(data), func(head []string) bool {
		return table.Column(head, "time_s") >= 0 && table.Column(head, "bytes") >= 0
	})
	if err != nil {
		return nil, fmt.Errorf("expected a table with the columns time_s and bytes: %w", err)
	}
	due, size, session := table.Column(t.Head, "time_s"), table.Column(t.Head, "bytes"), table.Column(t.Head, "session")
	var sessions [][]listedFile
	numbers := map[string]int{}
	for t.Next() {
		seconds, bytes := t.Number(due), t.Whole(size)
		if seconds < 0 || seconds > 1e8 {
			t.Failf("time_s is %v; expected the seconds since the client's arrival", seconds)
		}
		if bytes < 1 || bytes > 1e12 || bytes != math.Trunc(bytes) {
			t.Failf("bytes is %v; expected a whole number from 1 to 10¹²", bytes)
		}
		name := ""
		if session >= 0 {
			name = t.Cell(session)
		}
		if _, known := numbers[name]; !known {
			numbers[name], sessions = len(sessions), append(sessions, nil)
		}
		sessions[numbers[name]] = append(sessions[numbers[name]], listedFile{engine.Seconds(seconds), units.Size(bytes) * units.Byte})
	}
	if t.Err() == nil && len(sessions) == 0 {
		return nil, errors.New("the table has no rows")
	}
	for _, files := range sessions {
		slices.SortStableFunc(files, func(a, b listedFile) int { return cmp.Compare(a.due, b.due) })
	}
	return sessions, t.Err()
}

// Files returns what a client downloads. The clients of a group take a table's sessions in turn.
func (m *Member) Files() client.Files {
	if r := m.Downloads.repeating; r != nil {
		sizes, gaps := series(m, "downloads.size", &r.Size), series(m, "downloads.every", &r.Every)
		var next time.Duration
		return func() (due time.Duration, size units.Size, ok bool) {
			due, next = next, engine.Later(next, gaps())
			return due, max(sizes(), units.Byte), true
		}
	}
	files := m.Downloads.sessions[m.Number%len(m.Downloads.sessions)]
	return func() (due time.Duration, size units.Size, ok bool) {
		if len(files) == 0 {
			return 0, 0, false
		}
		next := files[0]
		files = files[1:]
		return next.due, next.size, true
	}
}

// PlaysNothing reports whether every client downloads instead of playing.
func (w *World) PlaysNothing() bool {
	return w.Requests == nil && w.everyGroup(func(g *Group) bool { return g.Downloads.Given() })
}

// supplyCatalog gives a world in which nobody plays a catalogue, if it has none, since every other part expects one.
func supplyCatalog(s config.Scope) {
	groups := s.Node.Get("clients", "group")
	plays := func(group *config.Node) bool { return group.Get("downloads") == nil }
	allDownload := s.Node.Get("clients", "downloads") != nil || groups != nil && len(groups.Items) > 0 && !slices.ContainsFunc(groups.Items, plays)
	if allDownload && !s.At("catalog").Given() && !s.At("requests").Given() {
		s.Node.Set("catalog", config.ParseValue(`{ bitrates = ["1Mbps"], resolutions = ["720p"], length = "4s" }`, s.Node.At))
	}
}

func (w *World) checkDownloads(s config.Scope) {
	if w.Duration == nil && w.everyGroup(func(g *Group) bool { return g.DownloadsForEver() }) {
		s.At("duration").Failf("missing; clients that download at intervals need it, or stay, or viewers beside them")
	}
	if w.QoE.Optimum && !w.everyGroup(func(g *Group) bool { return !g.Downloads.Given() }) {
		s.At("qoe").At("optimum").Failf("it needs every client to play, and some only download")
	}
}
