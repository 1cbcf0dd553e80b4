package text

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
)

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
