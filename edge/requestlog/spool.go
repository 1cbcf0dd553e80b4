package requestlog

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
)

// A spool keeps requests as blocks of varints, about 8 bytes a request. The
// first few megabytes stay in memory, and the rest go to a temporary file.
type spool struct {
	inMemory [][]byte
	file     *os.File
	lengths  []int32 // of the blocks in the file
	last     time.Duration
	encoded  []byte
}

const (
	blockRequests  = 4096
	blocksInMemory = 64
)

func (s *spool) add(block []Request) error {
	out := s.encoded[:0]
	for _, r := range block {
		out = binary.AppendUvarint(out, uint64(r.At-s.last))
		out = binary.AppendUvarint(out, uint64(r.Object))
		out = binary.AppendUvarint(out, uint64(r.Size/units.Byte))
		s.last = r.At
	}
	s.encoded = out
	if len(s.inMemory) < blocksInMemory {
		s.inMemory = append(s.inMemory, slices.Clone(out))
		return nil
	}
	if err := s.write(out); err != nil {
		return fmt.Errorf("its requests cannot be kept in %s: %w; set TMPDIR to another folder",
			os.TempDir(), text.Cause(err))
	}
	return nil
}

func (s *spool) write(block []byte) (err error) {
	if s.file == nil {
		if s.file, err = createVanishing(); err != nil {
			return err
		}
	}
	s.lengths = append(s.lengths, int32(len(block)))
	_, err = s.file.Write(block)
	return err
}

// createVanishing returns a file that is gone once it is collected or the process ends.
func createVanishing() (*os.File, error) {
	const deleteOnClose = 0x04000000 // Windows' FILE_FLAG_DELETE_ON_CLOSE
	path := filepath.Join(os.TempDir(), "emu-requests-"+rand.Text())
	flags := os.O_RDWR | os.O_CREATE | os.O_EXCL
	if runtime.GOOS == "windows" {
		return os.OpenFile(path, flags|deleteOnClose, 0o600)
	}
	f, err := os.OpenFile(path, flags, 0o600)
	if err != nil {
		return nil, err
	}
	return f, os.Remove(path)
}

func (s *spool) replay(visit func([]Request) error) error {
	d := decoder{requests: make([]Request, 0, blockRequests)}
	for _, block := range s.inMemory {
		if err := visit(d.decode(block)); err != nil {
			return err
		}
	}
	var block []byte
	var offset int64
	for _, length := range s.lengths {
		block = slices.Grow(block[:0], int(length))[:length]
		if _, err := s.file.ReadAt(block, offset); err != nil {
			return fmt.Errorf("the log's temporary copy cannot be read: %w", text.Cause(err))
		}
		offset += int64(length)
		if err := visit(d.decode(block)); err != nil {
			return err
		}
	}
	return nil
}

type decoder struct {
	requests []Request
	at       time.Duration
}

func (d *decoder) decode(block []byte) []Request {
	next := func() uint64 {
		v, length := binary.Uvarint(block)
		block = block[length:]
		return v
	}
	requests := d.requests[:0]
	for len(block) > 0 {
		d.at += time.Duration(next())
		requests = append(requests, Request{At: d.at, Object: int(next()), Size: units.Size(next()) * units.Byte})
	}
	return requests
}
