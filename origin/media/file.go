package media

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"dashemu/internal/units"
	"dashemu/origin"
)

// Kind says what a file is for.
type Kind uint8

// The kinds of file.
const (
	Manifest Kind = iota // or a playlist
	Init                 // an initialization segment
	Media                // a media segment
)

// A File is Head followed by zeros, Size bytes in all. A file of real media has no Head, and only Reader reads it.
type File struct {
	Kind         Kind
	Audio        bool
	Level, Index int // from 0
	Part         int // of the segment, from 1, or 0 for all of it
	// Segment is the file's name in the catalogue, if it is InCatalog. Manifests are not, and nor are the
	// initialization segments of a video that does not model them.
	Segment     origin.Segment
	InCatalog   bool
	CatalogSize origin.Size
	ContentType string
	Head        []byte
	// Size is the catalogue's size, unless that cannot hold a single frame (about 200 bytes) or the description
	// of a track (about 650).
	Size int
	// Offset is where it lies in a file of Total bytes, if it is a byte range of one.
	Offset, Total int64
	// Refresh is set for a live manifest, whose text depends on when the origin wrote it. See WrittenAt.
	Refresh *origin.Refresh

	stored *Extent
	text   func(moment) string // of a manifest
	track  *track              // of a live manifest, or of a segment that comes in chunks
	moment moment
}

// Request is how the file is asked for over the emulated network.
func (f File) Request() origin.Request {
	if f.InCatalog {
		return origin.Request{Segment: f.Segment}
	}
	return origin.Request{Body: origin.Size(f.Size) * units.Byte, Refresh: f.Refresh}
}

// ContentRange is the header of that name, or "" unless the file is a byte range.
func (f File) ContentRange() string {
	if f.Total == 0 {
		return ""
	}
	return fmt.Sprintf("bytes %d-%d/%d", f.Offset, f.Offset+int64(f.Size)-1, f.Total)
}

// Reader opens the file.
func (f File) Reader() (io.ReadSeekCloser, error) {
	if f.stored != nil {
		return f.stored.open()
	}
	return section{io.NewSectionReader(f, 0, int64(f.Size)), io.NopCloser(nil)}, nil
}

func (f File) storedIn(e *Extent) File {
	f.stored = e
	f.Size = int(e.Length)
	return f
}

// Bytes returns the whole file.
func (f File) Bytes() []byte {
	whole := make([]byte, f.Size)
	copy(whole, f.Head)
	return whole
}

// ReadAt implements io.ReaderAt.
func (f File) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, errors.New("media: negative offset")
	}
	n := int(min(int64(len(p)), max(int64(f.Size)-offset, 0)))
	clear(p[:n])
	if offset < int64(len(f.Head)) {
		copy(p[:n], f.Head[offset:])
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// initFile returns the initialization segment that a segment needs.
func (t *track) initFile(index, level int) File {
	f := File{Kind: Init, ContentType: t.contentType()}
	if t.Init != nil {
		f.Segment, f.InCatalog = origin.Segment{Video: t.Init.ID, Level: t.Rung(index, level)}, true
		f.CatalogSize = t.Init.Size(0, f.Segment.Level)
	}
	if t.stored != nil {
		return f.storedIn(&t.stored[level].Init)
	}
	f.pad(wholeBytes(f.CatalogSize), func(slack int) []byte { return t.initSegment(level, slack) })
	return f
}

func (t *track) segmentFile(index, level int, ts bool) File {
	f := File{
		Kind:        Media,
		Index:       index,
		Segment:     origin.Segment{Video: t.ID, Index: index, Level: level},
		InCatalog:   true,
		CatalogSize: t.Size(index, level),
		ContentType: t.contentType(),
	}
	if t.stored != nil {
		return f.storedIn(&t.stored[level].Segments[index])
	}
	size := wholeBytes(f.CatalogSize)
	switch {
	case ts:
		f.ContentType, f.Head = "video/mp2t", t.transportStream(index, level, size)
		f.Size = len(f.Head)
	case t.IsChunked():
		f.track, f.Head = t, t.inChunks(t.fragment(index, level, size), 0, t.Chunks(index), size)
		f.Size = len(f.Head)
	default:
		f.pad(size, t.fragment(index, level, size).encode)
	}
	return f
}

func (t *track) partFile(index, part, level int) File {
	f := File{Kind: Media, Index: index, Part: part, Segment: t.Part(index, part, level), InCatalog: true, ContentType: t.contentType()}
	f.CatalogSize = t.FileSize(f.Segment)
	size := wholeBytes(t.Size(index, level))
	f.Head = t.inChunks(t.fragment(index, level, size), t.PartChunks(index, part-1), t.PartChunks(index, part), size)
	if len(f.Head) == 0 { // it is shorter than a frame
		f.Head = box("free")
	}
	f.Size = len(f.Head)
	return f
}

// pad brings the boxes from encode to a size by appending a free box. Where less is missing than a box's header,
// encode is asked to add that many bytes of slack itself.
func (f *File) pad(size int, encode func(slack int) []byte) {
	f.Head = encode(0)
	missing := size - len(f.Head)
	switch {
	case int64(missing) > math.MaxUint32:
		const sizeFollows = 1
		f.Head = binary.BigEndian.AppendUint64(append(f.Head, boxHeader("free", sizeFollows)...), uint64(missing))
	case missing >= boxHeaderSize:
		f.Head = append(f.Head, boxHeader("free", missing)...)
	case missing > 0:
		f.Head = encode(missing)
	}
	f.Size = max(size, len(f.Head))
}

func wholeBytes(s units.Size) int { return int((s + units.Byte - 1) / units.Byte) }
