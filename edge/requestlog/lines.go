package requestlog

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"dashemu/internal/text"
)

const (
	longestLine = 1 << 18
	sampleLines = 1000
)

var errLongLine = errors.New("the line is longer than 256 KiB")

// lines streams a file's lines, unpacked and decoded.
type lines struct {
	// sample is the first lines, which next returns too.
	sample [][]byte

	reader  *bufio.Reader
	end     byte   // of a line
	packing string // "gzip", "zstd" or ""
	close   func()
}

func openLines(from io.Reader) (*lines, error) {
	l := &lines{reader: bufio.NewReaderSize(from, longestLine), end: '\n', close: func() {}}
	err := l.unpack()
	if err == nil {
		l.decode()
		err = l.takeSample()
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lines) startsWith(mark string) bool {
	start, _ := l.reader.Peek(len(mark))
	return string(start) == mark
}

func (l *lines) readThrough(filter io.Reader) { l.reader = bufio.NewReaderSize(filter, longestLine) }

func (l *lines) unpack() error {
	switch {
	case l.startsWith("\x1f\x8b"):
		l.packing = "gzip"
		unpacked, err := gzip.NewReader(l.reader)
		if err != nil {
			return l.explain(err)
		}
		l.readThrough(unpacked)
	case l.startsWith("\x28\xb5\x2f\xfd"), l.startsWith("\x50\x2a\x4d\x18"): // pzstd starts with a skippable frame
		l.packing = "zstd"
		const largestWindow = 1 << 31 // of zstd --long=31
		unpacked, err := zstd.NewReader(l.reader,
			zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(largestWindow))
		if err != nil {
			return l.explain(err)
		}
		l.close = unpacked.Close
		l.readThrough(unpacked)
	case l.startsWith("BZh9"), l.startsWith("\xfd7zXZ"), l.startsWith("PK\x03\x04"):
		return errors.New("the file is packed with bzip2, xz or zip; expected text that is plain, gzip or zstd")
	}
	return nil
}

func (l *lines) decode() {
	start, _ := l.reader.Peek(2)
	wide := len(start) == 2 // without a mark, UTF-16 shows in the zero half of a first ASCII letter
	switch {
	case l.startsWith("\xff\xfe"), wide && start[0] != 0 && start[1] == 0:
		l.readThrough(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Reader(l.reader))
	case l.startsWith("\xfe\xff"), wide && start[0] == 0 && start[1] != 0:
		l.readThrough(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Reader(l.reader))
	}
	for l.startsWith(byteOrderMark) {
		_, _ = l.reader.Discard(len(byteOrderMark)) // it is in the buffer
	}
}

const byteOrderMark = "\ufeff"

func (l *lines) takeSample() error {
	start, err := l.reader.Peek(longestLine)
	whole := errors.Is(err, io.EOF)
	switch {
	case err != nil && !whole:
		return l.explain(err)
	case bytes.IndexByte(start[:min(len(start), 512)], 0) >= 0:
		return errors.New("the file is binary, not text; export it as a table of time, object and size")
	case strings.HasPrefix(string(start[:min(len(start), 64)]), "version https://git-lfs"):
		return errors.New("the file is a Git LFS pointer, not the log; run git lfs pull")
	case bytes.IndexByte(start, '\n') < 0:
		l.end = '\r'
	}
	all := bytes.SplitN(bytes.Clone(start), []byte{l.end}, sampleLines+1)
	if !whole || len(all) > sampleLines {
		all = all[:len(all)-1]
	}
	for _, line := range all {
		l.sample = append(l.sample, trimLine(line))
	}
	return nil
}

// next returns a line that is good until the next call, or io.EOF.
func (l *lines) next() ([]byte, error) {
	line, err := l.reader.ReadSlice(l.end)
	switch {
	case err == nil, errors.Is(err, io.EOF) && len(line) > 0:
		return trimLine(line), nil
	case errors.Is(err, io.EOF):
		return nil, io.EOF
	}
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = l.reader.ReadSlice(l.end)
	}
	if err == nil || errors.Is(err, io.EOF) {
		return nil, errLongLine
	}
	return nil, l.explain(err)
}

// trimLine drops a line's end, and the marks that joining files leaves at its start.
func trimLine(line []byte) []byte {
	const endOfDOSFile = 0x1a
	for n := len(line); n > 0 && (line[n-1] == '\n' || line[n-1] == '\r' || line[n-1] == endOfDOSFile); n-- {
		line = line[:n-1]
	}
	if len(line) > 0 && line[0] == byteOrderMark[0] {
		return bytes.TrimPrefix(line, []byte(byteOrderMark))
	}
	return line
}

func (l *lines) explain(err error) error {
	if l.packing != "" {
		// The cause is not wrapped, since an EOF would pass for the end of the log.
		return fmt.Errorf("the %s file is damaged: %s", l.packing, err.Error())
	}
	return text.Cause(err)
}
