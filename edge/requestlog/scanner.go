package requestlog

import (
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"runtime"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// mostObjects is what the index of a packed segment can count.
const mostObjects = 1 << 28

// A scanner turns rows into a Log.
type scanner struct {
	rows    *Rows
	log     *Log
	seed    maphash.Seed
	objects objects
	// Objects are numbered a block at a time.
	block  []Request
	hashes []uint64

	queries           querySample
	uncachable, empty int
	times             timeline
	// Requests for unknown ranges, those of them that have the size of the one before, and the last one's size.
	ranges, alike int
	lastRange     int64
}

func (r *Rows) checkHasObjects() error {
	switch {
	case r.object != absent && (r.Format != "json" || r.sure || r.sizes != nil || r.time != absent):
		return nil
	case r.source.Headless:
		return fmt.Errorf("no heading names the objects in its %s; set object_column, size_column and time_column to "+
			`numbers from 1 or, if each whole line is an id, format = "ids"`, text.Count(len(r.head), "column"))
	}
	return fmt.Errorf("no heading names the objects; set object_column to %s", r.choices())
}

func scan(rows *Rows, options Options) (*Log, error) {
	if err := rows.checkHasObjects(); err != nil && options.ObjectColumn == "" || rows.object == absent {
		return nil, err
	}
	s := &scanner{rows: rows, seed: maphash.MakeSeed(), log: &Log{
		Format: rows.Format, HasSizes: rows.sizes != nil, HasTimes: rows.time != absent,
		Notes: rows.notes, Warnings: rows.warnings, Smallest: math.MaxInt64,
	}}
	var e entry
	for rows.Next() {
		e.bytes, e.at = 1, int64(s.log.Requests)*int64(time.Second)
		switch err := rows.readEntry(&e, options.IgnoreQuery); {
		case err == nil && e.bytes > 0:
			if err := s.add(rows.line, &e); err != nil {
				return nil, err
			}
		case err == nil:
			s.empty++
		case errors.Is(err, errNotCachable):
			s.uncachable++
		default:
			rows.noteBad(err)
		}
	}
	if err := rows.Err(); err != nil {
		return nil, text.Cause(err)
	}
	s.log.BadLines = rows.BadLines
	return s.finish()
}

func (s *scanner) add(number int, e *entry) error {
	size := units.Size(e.bytes) * units.Byte
	if size > math.MaxInt64-s.log.Size {
		return fmt.Errorf("line %d: the sizes add up to more than an exabyte; check size_column and size_unit", number)
	}
	s.log.Size += size
	s.log.Requests++
	s.log.Smallest = min(s.log.Smallest, size)
	if e.unknownRange {
		if s.ranges++; e.bytes == s.lastRange {
			s.alike++
		}
		s.lastRange = e.bytes
	}
	if s.log.Requests <= sampledRequests {
		s.queries.paths.number(maphash.Bytes(s.seed, e.id[:e.query]), 0)
	}
	s.block = append(s.block, Request{At: s.times.place(number, e.at), Size: size})
	s.hashes = append(s.hashes, maphash.Bytes(s.seed, e.id))
	if len(s.block) == blockRequests {
		return s.flush()
	}
	return nil
}

func (s *scanner) flush() error {
	const ahead = 256
	for i := range s.block {
		if i%ahead == 0 {
			s.objects.fetch(s.hashes[i:min(i+ahead, len(s.hashes))])
		}
		r := &s.block[i]
		var resized bool
		r.Object, resized = s.objects.number(s.hashes[i], r.Size)
		if resized {
			s.log.Resized++
		}
		if r.Object == s.log.Objects {
			s.log.Objects++
			s.log.DistinctSize += r.Size
		}
	}
	if s.log.Requests <= sampledRequests {
		s.queries.objects = s.log.Objects
	}
	if s.log.Objects > mostObjects {
		return fmt.Errorf("it has more than the limit of %d objects", mostObjects)
	}
	err := s.log.spool.add(s.block)
	s.block, s.hashes = s.block[:0], s.hashes[:0]
	return err
}

func (s *scanner) finish() (*Log, error) {
	if err := s.flush(); err != nil {
		return nil, err
	}
	l := s.log
	switch good := l.Requests + s.uncachable + s.empty; {
	case l.BadLines > good:
		return nil, fmt.Errorf("%d of %d lines are bad, the first at %s", l.BadLines, l.BadLines+good, s.rows.firstBad)
	case l.Requests == 0 && good > 0:
		return nil, errors.New("no line is a successful GET with a size above zero")
	case l.Requests == 0:
		return nil, errNoRequests
	case s.times.reversed():
		return nil, errors.New("its times run backwards; sort it by time, oldest first")
	}
	l.Duration = s.times.latest
	s.describe()
	return l, nil
}

func (s *scanner) describe() {
	l := s.log
	say := func(to *[]string, count int, noun, format string, args ...any) {
		if count > 0 {
			*to = append(*to, fmt.Sprintf(format, append([]any{text.Count(count, noun)}, args...)...))
		}
	}
	if !l.HasSizes {
		l.Notes = append(l.Notes, "there are no sizes, so every object counts alike")
	}
	if !l.HasTimes {
		l.Notes = append(l.Notes, "there are no times, so warmup and duration count a second for each request")
	}
	say(&l.Notes, s.rows.source.Comments, "line", "left out %s starting with #")
	say(&l.Notes, s.uncachable, "request", "left out %s other than GET with status 200 or 206")
	say(&l.Warnings, s.empty, "request", "left out %s of no bytes")
	say(&l.Warnings, l.BadLines, "bad line", "left out %s, the first at %s", s.rows.firstBad)
	say(&l.Notes, s.ranges, "request", "%s got a range that the log does not name; those are told apart by size")
	if 2*s.alike >= s.ranges {
		say(&l.Warnings, s.ranges, "request", "%s of %d got a byte range (status 206), mostly of one size, so a file's "+
			"ranges cannot be told apart and hits are overstated; log the Range header as a field named range", l.Requests)
	}
	say(&l.Warnings, l.Resized, "request", "an object's size changes in %s of %d; it is stored at the size "+
		"that missed, and if those are ranges of one file, hits are overstated", l.Requests)
	if t := &s.times; t.lag > tolerableLag {
		say(&l.Warnings, t.backwards, "line",
			"time steps back at %s, by up to %v at line %d; requests are replayed in the file's order",
			t.lag, t.lagLine)
	}
	if warning := s.queries.warning(min(l.Requests, sampledRequests)); warning != "" {
		l.Warnings = append(l.Warnings, warning)
	} else if l.Objects == l.Requests && l.Requests > 1 {
		l.Warnings = append(l.Warnings, "no object is asked for twice; check object_column, or set ignore_query")
	}
}

// Servers log a request when it ends, so neighbouring lines are often out of order.
const tolerableLag = time.Minute

// A timeline makes a log's times start at zero and never fall.
type timeline struct {
	started             bool
	first, previous     int64
	latest              time.Duration
	forwards, backwards int // steps from one line to the next
	lag                 time.Duration
	lagLine             int
}

func (t *timeline) place(line int, at int64) time.Duration {
	switch {
	case !t.started:
		t.started, t.first = true, at
	case at > t.previous:
		t.forwards++
	case at < t.previous:
		t.backwards++
	}
	t.previous = at
	since := time.Duration(at - t.first)
	if t.latest-since > t.lag {
		t.lag, t.lagLine = t.latest-since, line
	}
	t.latest = max(t.latest, since)
	return t.latest
}

func (t *timeline) reversed() bool { return t.backwards > 2*t.forwards+1 }

// sampledRequests is how many of a log's first requests a querySample takes.
const sampledRequests = 16 * blockRequests

// A querySample counts objects with and without the queries of their ids. A token
// for each viewer in the query makes every viewer's copy a different object.
type querySample struct {
	objects int     // as the replay counts them
	paths   objects // the ids up to any ?
}

// warning is "" unless dropping the queries would leave a tenth fewer objects.
func (q *querySample) warning(requests int) string {
	if 10*q.paths.count > 9*q.objects {
		return ""
	}
	return fmt.Sprintf("the first %d requests are for %d objects, but for %d without what follows a ?; "+
		"if that is a token which the cache ignores, hits are understated, so set requests.ignore_query = true",
		requests, q.objects, q.paths.count)
}

// objects numbers ids by their 64-bit hashes, so that an object takes the same
// memory however long its id is. Among ten million objects, the chance that any
// two are taken for one is 3 in a million.
type objects struct {
	slots []object // a power of two of them, probed in turn
	count int
}

type object struct {
	hash   uint64 // 0 if the slot is free
	number uint32
	size   uint32 // the low bits of its first size, to notice a change
}

// number finds or adds an object, and reports whether its size has changed.
func (o *objects) number(hash uint64, size origin.Size) (number int, resized bool) {
	if 4*o.count >= 3*len(o.slots) {
		o.grow()
	}
	hash = max(hash, 1)
	slot := o.find(hash)
	if slot.hash == 0 {
		*slot = object{hash, uint32(o.count), uint32(size >> 3)}
		o.count++
	}
	return int(slot.number), slot.size != uint32(size>>3)
}

// fetch reads some hashes' slots, so that the waits for memory overlap.
func (o *objects) fetch(hashes []uint64) {
	var sum uint64
	for i := 0; i < len(hashes) && len(o.slots) > 0; i++ {
		sum += o.slots[hashes[i]&uint64(len(o.slots)-1)].hash
	}
	runtime.KeepAlive(sum)
}

func (o *objects) find(hash uint64) *object {
	mask := uint64(len(o.slots) - 1)
	i := hash & mask
	for o.slots[i].hash != hash && o.slots[i].hash != 0 {
		i = (i + 1) & mask
	}
	return &o.slots[i]
}

func (o *objects) grow() {
	old := o.slots
	o.slots = make([]object, max(1024, 2*len(old)))
	for _, kept := range old {
		if kept.hash != 0 {
			*o.find(kept.hash) = kept
		}
	}
}
