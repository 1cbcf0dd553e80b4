package media

import (
	"encoding/binary"
	"errors"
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

	stored *Extent
}

func textFile(contentType, text string) File {
	return File{Kind: Manifest, ContentType: contentType, Head: []byte(text), Size: len(text)}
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

func (t *track) initFile(level int) File {
	f := File{Kind: Init, ContentType: t.contentType()}
	if t.Init != nil {
		f.Segment, f.InCatalog = origin.Segment{Video: t.Init.ID, Level: level}, true
		f.CatalogSize = t.Init.Size(0, level)
	}
	if t.stored != nil {
		return f.storedIn(&t.stored[level].Init)
	}
	f.pad(wholeBytes(f.CatalogSize), func(slack int) []byte { return t.initSegment(level, slack) })
	return f
}

func (t *track) segmentFile(index, level int) File {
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
	var whole fragment
	if t.audio {
		whole = t.audioFragment(index)
	} else {
		whole = t.videoFragment(index, level, size)
	}
	if t.IsChunked() {
		f.Head = t.inChunks(whole, size)
		f.Size = len(f.Head)
	} else {
		f.pad(size, whole.encode)
	}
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
