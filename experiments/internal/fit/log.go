// Package fit goes from what a service has logged to a world. It infers the network of each logged session, describes
// the audience, and writes both as an experiment. It also turns a log of playback into records that can be scored.
package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"dashemu/edge/requestlog"
	"dashemu/experiments/result"
	"dashemu/internal/percentile"
	"dashemu/internal/text"
)

// These limit what is held in memory, which is about 100 bytes for each download.
const (
	mostSessions  = 1_000_000
	mostDownloads = 2_000 // of a session, beyond which they are only counted
	mostInAll     = 30_000_000
	mostGroups    = 50
)

// longestSession is far beyond any viewing, so a session that seems longer has a wrong time in it.
const longestSession = 100 * 24 * time.Hour

// A Log is the sessions of one or more files. A session may be spread over several.
type Log struct {
	Downloads int
	Warnings  []string

	sessions []*session // in order of their first rows
	byName   map[string]*session
	videos   map[string]int // numbered from 1
	groups   []string
	held     int
	topKbps  float64 // that any player has reported
}

type session struct {
	name, group string
	video       int
	downloads   []download
	kept        int // downloads that the player kept, held here or not
}

// A download is a requestlog.Download without its names. Times are in seconds.
type download struct {
	at                                            time.Duration
	bits, took                                    float64
	firstByte, roundTrip, bitrate, length, buffer float32
	reported, startup, starved, unplayed, cmcd    bool
}

// Read adds a file's sessions.
func (l *Log) Read(ctx context.Context, path string, options requestlog.DownloadOptions) error {
	if l.byName == nil {
		l.byName, l.videos = map[string]*session{}, map[string]int{}
	}
	before := l.Downloads
	warning, err := requestlog.ReadDownloads(path, options, func(d *requestlog.Download) error { return cmp.Or(ctx.Err(), l.add(d)) })
	switch {
	case err != nil:
		return err
	case l.Downloads == before:
		return errors.New(cmp.Or(warning, "it has no download of video"))
	case warning != "":
		l.Warnings = append(l.Warnings, path+": "+warning)
	}
	return nil
}

func (l *Log) add(d *requestlog.Download) error {
	s := l.byName[d.Session]
	if s == nil {
		s = &session{name: d.Session, group: d.Group}
		l.byName[s.name], l.sessions = s, append(l.sessions, s)
		if !slices.Contains(l.groups, s.group) {
			l.groups = append(l.groups, s.group)
		}
	}
	switch {
	case len(l.sessions) > mostSessions || l.held > mostInAll:
		return fmt.Errorf("the limit is %d sessions and %d downloads; fit a sample of the sessions", mostSessions, mostInAll)
	case len(l.groups) > mostGroups:
		return fmt.Errorf("--by makes more than %d groups", mostGroups)
	}
	if s.video == 0 && d.Video != "" {
		s.video = cmp.Or(l.videos[d.Video], len(l.videos)+1)
		l.videos[d.Video] = s.video
	}
	l.Downloads++
	l.topKbps = max(l.topKbps, d.TopKbps)
	if !d.Unplayed {
		s.kept++
	}
	if len(s.downloads) == mostDownloads {
		return nil
	}
	bits, took := 8*float64(d.Bytes), d.Took.Seconds()
	if took == 0 { // players leave the wait for the first byte out of their estimates
		took = bits/d.ReportedKbps/1000 + cmp.Or(d.FirstByte.Seconds(), d.RoundTrip.Seconds(), usualRoundTrip)
	}
	if len(s.downloads) > 0 && (d.At-s.downloads[0].at).Abs() > longestSession || took > longestSession.Seconds() {
		return fmt.Errorf("the session %q lasts over 100 days, so one of its times is wrong", s.name)
	}
	l.held++
	s.downloads = append(s.downloads, download{
		at: d.At, bits: bits, took: took, firstByte: float32(d.FirstByte.Seconds()), roundTrip: float32(d.RoundTrip.Seconds()),
		bitrate: float32(d.BitrateKbps), length: float32(d.Length.Seconds()), buffer: float32(d.Buffer.Seconds()),
		reported: d.Took == 0, startup: d.Startup, starved: d.Starved, unplayed: d.Unplayed, cmcd: d.HasCMCD,
	})
	return nil
}

// Paths infers every session's network, on all cores. progress may be called from any of them, but from one at a time.
func (l *Log) Paths(ctx context.Context, progress func(done, total int)) ([]result.Path, []result.Prediction, error) {
	paths, heldOut := make([]result.Path, len(l.sessions)), make([][]result.Prediction, len(l.sessions))
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for worker := range runtime.GOMAXPROCS(0) {
		group.Go(func() error {
			for i := int(next.Add(1)) - 1; i < len(paths) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				paths[i], heldOut[i] = l.sessions[i].fit()
				if worker == 0 && progress != nil {
					progress(i, len(paths))
				}
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	return paths, slices.Concat(heldOut...), err
}

func (s *session) fit() (result.Path, []result.Prediction) {
	slices.SortStableFunc(s.downloads, func(a, b download) int { return cmp.Compare(a.at, b.at) })
	transfers := make([]transfer, len(s.downloads))
	for i, d := range s.downloads {
		transfers[i] = transfer{at: (d.at - s.downloads[0].at).Seconds(), bits: d.bits, took: d.took}
	}
	path, heldOut := fitPath(transfers, s.knownShape())
	path.Session, path.Group = s.name, s.group
	return path, heldOut
}

// knownShape has the round trip, if the log tells it. A time to the first byte that is far
// below any round trip was taken at the server, and so perhaps were the durations.
func (s *session) knownShape() (known shape) {
	const atTheServer = 0.002
	firstByte := median(s.downloads, func(d download) float64 { return float64(d.firstByte) })
	roundTrip := median(s.downloads, func(d download) float64 { return float64(d.roundTrip) })
	switch {
	case firstByte >= max(atTheServer, roundTrip/2):
		known.roundTrip = firstByte
	case roundTrip > 0:
		known.roundTrip, known.serverTimed = roundTrip, true
	case s.downloads[0].reported:
		known.roundTrip = usualRoundTrip
	}
	return known
}

// median is that of the values above zero, or 0.
func median[T any](items []T, of func(T) float64) float64 {
	var values []float64
	for _, item := range items {
		if v := of(item); v > 0 {
			values = append(values, v)
		}
	}
	if values == nil {
		return 0
	}
	return percentile.Of(values, 0.5)
}

// Caveats says where the paths rest on less than measured downloads.
func (l *Log) Caveats(paths []result.Path) (caveats []string) {
	bounded, reported := 0, 0
	for i, s := range l.sessions {
		if paths[i].UpTo > 0 {
			bounded++
		}
		if s.downloads[0].reported {
			reported++
		}
	}
	if bounded > 0 {
		caveats = append(caveats, fmt.Sprintf("the downloads of %s only bound the capacity from below, so each run draws it from "+
			"that bound to %d times as much", text.Count(bounded, "session"), unknownCapacity))
	}
	if reported > 0 {
		caveats = append(caveats, fmt.Sprintf("%s no durations, so emu took the player's own estimate of throughput, which is "+
			"smoothed and hides short dips", text.Count(reported, "session")+" logged"))
	}
	return caveats
}

// Errors sums up predictions, or returns nil if there are none.
func Errors(predictions []result.Prediction) *result.FitError {
	if len(predictions) == 0 {
		return nil
	}
	errors := make([]float64, len(predictions))
	for i, p := range predictions {
		errors[i] = max(p.Predicted/p.Observed-1, 1-p.Predicted/p.Observed)
	}
	return &result.FitError{Downloads: len(errors), Median: percentile.Of(errors, 0.5), P90: percentile.Of(errors, 0.9)}
}
