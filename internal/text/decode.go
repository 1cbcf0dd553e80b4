// Package text reads text files as editors save them, and words messages.
package text

import (
	"bytes"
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

// ReadFile returns a file of at most limit as UTF-8 with "\n" line ends. Its
// errors do not repeat the path.
func ReadFile(path string, limit units.Size) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, Cause(err)
	}
	defer func() { _ = f.Close() }()
	tooLarge := fmt.Errorf("the file is larger than the limit of %v", limit)
	most := int64(limit / units.Byte)
	if info, err := f.Stat(); err == nil && info.Size() > most {
		return nil, tooLarge
	}
	raw, err := io.ReadAll(io.LimitReader(f, most+1))
	if err != nil {
		return nil, Cause(err)
	}
	if int64(len(raw)) > most {
		return nil, tooLarge
	}
	return Decode(raw)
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
