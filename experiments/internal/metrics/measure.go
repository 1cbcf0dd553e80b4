package metrics

import (
	"math"
	"slices"
	"strings"
	"time"

	"dashemu/client"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
)

// Measures are the numbers of one run.
type Measures struct {
	Values   []float64   // in the order of All
	Groups   [][]float64 // by group, in the order of OfSessions; nil for a group without a name
	Sessions []Session   // those that arrived after the warm-up
	GaveUp   int         // sessions that were cut off after an hour's wait, which only a stored run of an earlier release has
	Notes    []string    // of real players, sorted
	Absent   int         // clients that the run ended without
	WarmUp   int         // sessions that arrived during the warm-up
	Dropped  int         // measured sessions that have been taken out of Sessions, to save memory
}

// A Session is the numbers of one session.
type Session struct {
	Client, Group, Video int
	Arrival              time.Duration
	Values               []float64 // in the order of OfSessions
}

var played = Index("played_s")

// Plays reports whether a session is a viewer's, and not that of a client that only downloads.
func (s *Session) Plays() bool { return !math.IsNaN(s.Values[played]) }

// HasViewers reports whether any measured session plays. The figures of all clients then describe only those.
func (m *Measures) HasViewers() bool { return !math.IsNaN(m.Values[played]) }

// Measure computes every metric that applies to a run.
func Measure(record *world.Record) Measures {
	w := record.Spec
	m := Measures{Absent: w.Clients.Total - len(record.Sessions), Sessions: make([]Session, 0, len(record.Sessions))}
	r := &run{Record: record}
	applies := applicable(w)
	var scratch session
	for i := range record.Sessions {
		s := &record.Sessions[i]
		m.Notes = MergeNotes(m.Notes, s.Notes)
		if s.Arrival < w.Warmup {
			continue
		}
		if !s.OnlyDownloads || w.PlaysNothing() {
			r.measured = append(r.measured, s)
		}
		r.totals.Add(s.Totals)
		values := scratch.measure(s, &w.QoE, applies)
		m.Sessions = append(m.Sessions, Session{s.Client, s.Group, s.Video.ID, s.Arrival, values})
	}

	m.WarmUp = len(record.Sessions) - len(m.Sessions)
	m.Values = means(m.Sessions, func(s *Session) bool { return s.Plays() || w.PlaysNothing() })
	for k := len(OfSessions); k < len(All); k++ {
		value := absent
		if applies[k] && len(r.measured) > 0 {
			value = All[k].run(r)
		}
		m.Values = append(m.Values, value)
	}
	m.Groups = make([][]float64, len(w.Clients.Groups))
	for g := range m.Groups {
		if w.Clients.Groups[g].Name != "" {
			m.Groups[g] = means(m.Sessions, func(s *Session) bool { return s.Group == g })
		}
	}
	return m
}

func applicable(w *spec.World) []bool {
	applies := make([]bool, len(All))
	for i := range All {
		applies[i] = All[i].AppliesTo(w)
	}
	return applies
}

// OfSession returns, by name, the metrics that a session has once it has ended. They
// lack origin_bytes, since a fetch may outlive the session that began it.
func OfSession(w *spec.World, s *world.Session) map[string]float64 {
	applies := applicable(w)
	applies[Index("origin_bytes")] = false
	return byName(new(session).measure(s, &w.QoE, applies))
}

// OfPlayback returns, by name, the metrics of a session of which only the playback is known.
func OfPlayback(scoring *spec.QoE, s *client.Session) map[string]float64 {
	applies := make([]bool, len(OfSessions))
	for _, name := range strings.Fields(`startup_s stalls stall_s stall_ratio stalled_share played_s bitrate_kbps height_px
		switches switch_kbps mos mos_stall mos_video mos_session mos_buffering mos_viewport qoe_linear log_bitrate`) {
		applies[Index(name)] = true
	}
	return byName(new(session).measure(&world.Session{Session: s, Observed: world.Observed{Display: scoring.Display}}, scoring, applies))
}

func byName(values []float64) map[string]float64 {
	named := make(map[string]float64, len(values))
	for k, value := range values {
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			named[OfSessions[k].Name] = value
		}
	}
	return named
}

// MergeNotes adds real players' notes to a sorted list of distinct ones. It keeps the first few in that order,
// which are the same in whatever order they come.
func MergeNotes(notes, more []string) []string {
	const mostNotes = 20
	for _, note := range more {
		if at, found := slices.BinarySearch(notes, note); !found {
			notes = slices.Insert(notes, at, note)
		}
	}
	return notes[:min(len(notes), mostNotes)]
}

// means averages over some of the sessions.
func means(sessions []Session, counts func(*Session) bool) []float64 {
	out := make([]float64, len(OfSessions), len(All))
	for k := range out {
		sum, n := 0.0, 0
		for i := range sessions {
			if s := &sessions[i]; !math.IsNaN(s.Values[k]) && counts(s) {
				sum += s.Values[k]
				n++
			}
		}
		out[k] = ratio(sum, n)
	}
	return out
}
