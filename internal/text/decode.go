// Package text reads text files as editors save them, and words messages.
package text

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"dashemu/internal/units"
)

// ReadFile returns a file of at most limit, unpacked if it is gzipped, as UTF-8
// with "\n" line ends. Its errors do not repeat the path.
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
	buffered := bufio.NewReader(f)
	if magic, _ := buffered.Peek(2); string(magic) != "\x1f\x8b" {
		n, err := io.Copy(to, io.LimitReader(buffered, most))
		return n, Cause(err)
	}
	var n int64
	unpacked, err := gzip.NewReader(buffered)
	if err == nil {
		n, err = io.Copy(to, io.LimitReader(unpacked, most))
	}
	if err != nil {
		return 0, fmt.Errorf("the gzip file is damaged: %w", err)
	}
	return n, nil
}

// Cause strips the operation and path from a file system error.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Decode converts UTF-8, UTF-16, UTF-32 or Windows-1252 text to UTF-8 with no
// byte-order mark and "\n" line ends.
func Decode(raw []byte) ([]byte, error) {
	if err := knownBinary(raw); err != nil {
		return nil, err
	}
	if from := encodingOf(raw); from != nil {
		var err error
		if raw, err = from.NewDecoder().Bytes(raw); err != nil {
			return nil, fmt.Errorf("the text cannot be decoded: %w", err)
		}
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return nil, errors.New("the file is binary, not text")
	}
	raw = bytes.TrimLeft(raw, "\ufeff")
	if bytes.IndexByte(raw, '\r') >= 0 {
		raw = bytes.ReplaceAll(raw, []byte("\r\n"), []byte("\n"))
		raw = bytes.ReplaceAll(raw, []byte("\r"), []byte("\n"))
	}
	if err := CheckNotPointer(raw); err != nil {
		return nil, err
	}
	return raw, nil
}

func encodingOf(raw []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	// Without a mark, UTF-16 shows in the zero half of a first ASCII letter.
	wide := len(raw) >= 2
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), wide && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), wide && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(raw):
		return charmap.Windows1252
	}
	return nil
}

// LineAt returns the line, counted from 1, that holds the byte at offset.
func LineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(max(offset, 0), len(data))], []byte("\n"))
}
