// Package text reads text files as editors save them, and words messages.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"dashemu/internal/units"
)

// ReadFile returns a file of at most limit, unpacked and decoded. Its errors do not repeat the path.
func ReadFile(path string, limit units.Size) ([]byte, error) {
	// A first pass keeps nothing, so that a file past the limit takes no memory.
	most := int64(limit / units.Byte)
	var raw bytes.Buffer
	if info, err := os.Stat(path); err == nil && (info.Mode().IsRegular() || isPipe(info)) {
		size, err := copyFile(io.Discard, path, most+1)
		if err != nil {
			return nil, err
		}
		if size > most {
			return nil, fmt.Errorf("the file holds more than the limit of %v", limit)
		}
		raw.Grow(int(size) + bytes.MinRead)
	}
	if size, err := copyFile(&raw, path, most+1); err != nil {
		return nil, err
	} else if size > most {
		return nil, fmt.Errorf("the file holds more than the limit of %v", limit)
	}
	return Decode(raw.Bytes())
}

// ReadStart is ReadFile for enough of a file to recognise it.
func ReadStart(path string) ([]byte, error) {
	var raw bytes.Buffer
	if _, err := copyFile(&raw, path, 1<<16); err != nil {
		return nil, err
	}
	return Decode(raw.Bytes())
}

func copyFile(to io.Writer, path string, most int64) (int64, error) {
	f, err := Open(path)
	if err != nil {
		return 0, Cause(err)
	}
	defer func() { _ = f.Close() }()
	unpacked, err := Unpack(f)
	if err != nil {
		return 0, err
	}
	n, err := io.Copy(to, io.LimitReader(unpacked, most))
	return n, Cause(err)
}

// Unpack undoes any compression with gzip or zstd.
func Unpack(from io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(from)
	magic, _ := buffered.Peek(4)
	var u unpacker
	var err error
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		u.format = "gzip"
		u.from, err = gzip.NewReader(buffered)
	case string(magic) == "\x28\xb5\x2f\xfd", string(magic) == "\x50\x2a\x4d\x18": // pzstd's skippable frame
		const largestWindow = 1 << 31 // of zstd --long=31
		u.format = "zstd"
		u.from, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(largestWindow))
	default:
		return buffered, nil
	}
	return u, u.explain(err)
}

type unpacker struct {
	from   io.Reader
	format string
}

func (u unpacker) Read(p []byte) (int, error) {
	n, err := u.from.Read(p)
	return n, u.explain(err)
}

func (u unpacker) explain(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	// The cause is not wrapped, since an unexpected EOF would pass for the end of the file.
	return fmt.Errorf("the %s file is damaged: %s", u.format, err.Error())
}

// Cause strips the operation and path from a file system error.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Decoder converts text that starts with a byte-order mark to UTF-8, and passes any other bytes through.
func Decoder() transform.Transformer { return unicode.BOMOverride(transform.Nop) }

// Decode passes a text through Decoder, and gives it "\n" line ends. It refuses what is not text.
func Decode(raw []byte) ([]byte, error) {
	if err := knownBinary(raw); err != nil {
		return nil, err
	}
	raw, _, err := transform.Bytes(Decoder(), raw)
	if err != nil {
		return nil, fmt.Errorf("the text cannot be decoded: %w", err)
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return nil, errors.New("the file is binary, or text in an encoding that emu does not read; save text as UTF-8")
	}
	raw = bytes.TrimLeft(raw, "\ufeff")
	if bytes.IndexByte(raw, '\r') >= 0 {
		raw = bytes.ReplaceAll(raw, []byte("\r\n"), []byte("\n"))
		raw = bytes.ReplaceAll(raw, []byte("\r"), []byte("\n"))
	}
	return raw, CheckNotPointer(raw)
}

// LineAt returns the line, counted from 1, that holds the byte at offset.
func LineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(max(offset, 0), len(data))], []byte("\n"))
}

// Open opens a file for reading. Unlike with os.Open, a pipe can be opened any
// number of times, and each reader starts at its first byte.
func Open(path string) (io.ReadCloser, error) {
	info, err := os.Stat(path)
	if err != nil || !isPipe(info) {
		return os.Open(path)
	}
	s, err := spoolOf(path, info)
	if err != nil {
		return nil, err
	}
	return &spoolReader{spool: s}, nil
}

// IsPipe reports whether a path names a pipe, which has no folder of its own.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && isPipe(info)
}

func isPipe(info fs.FileInfo) bool { return info.Mode()&fs.ModeNamedPipe != 0 }

// A spool keeps what has been read of a pipe in a temporary file.
type spool struct {
	info fs.FileInfo
	pipe *os.File
	copy *os.File

	mutex sync.Mutex
	size  int64
	err   error // that ended the pipe
}

// spools belongs to the process, as a pipe does: what one part of a program has
// read from it, no other part could read again.
var spools struct {
	sync.Mutex
	all []*spool
}

func spoolOf(path string, info fs.FileInfo) (*spool, error) {
	spools.Lock()
	defer spools.Unlock()
	for _, s := range spools.all {
		if os.SameFile(s.info, info) {
			return s, nil
		}
	}
	kept, err := os.CreateTemp("", "emu-pipe-")
	if err != nil {
		return nil, fmt.Errorf("a pipe needs a temporary file: %s", err.Error())
	}
	_ = os.Remove(kept.Name()) // it lives on while it is open
	pipe, err := os.Open(path)
	if err != nil {
		return nil, errors.Join(err, kept.Close())
	}
	s := &spool{info: info, pipe: pipe, copy: kept}
	spools.all = append(spools.all, s)
	return s, nil
}

func (s *spool) readAt(p []byte, offset int64) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if offset < s.size {
		return s.copy.ReadAt(p[:min(int64(len(p)), s.size-offset)], offset)
	}
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.pipe.Read(p)
	if _, failed := s.copy.Write(p[:n]); failed != nil {
		s.err = fmt.Errorf("a pipe needs a temporary file: %s", failed.Error())
		return 0, s.err
	}
	s.size += int64(n)
	s.err = err
	return n, err
}

type spoolReader struct {
	spool  *spool
	offset int64
}

func (r *spoolReader) Read(p []byte) (int, error) {
	n, err := r.spool.readAt(p, r.offset)
	r.offset += int64(n)
	return n, err
}

func (r *spoolReader) Close() error { return nil }
