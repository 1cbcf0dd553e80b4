package manifest

import (
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// resolve follows a URL from a base. An absolute one stays absolute, so that
// nothing is looked for under it.
func resolve(base, reference string) string {
	reference = strings.TrimSpace(reference)
	if reference == "" {
		return base
	}
	if isAbsolute(reference) {
		return reference
	}
	folder, _ := path.Split(withoutQuery(base))
	return folder + reference
}

func withoutQuery(address string) string {
	address, _, _ = strings.Cut(address, "?")
	return address
}

func isAbsolute(address string) bool {
	return strings.Contains(withoutQuery(address), "://") || strings.HasPrefix(address, "/")
}

// localFile returns the whole of the regular file that a relative URL names, or nil.
func localFile(dir, address string) *File {
	if withoutQuery(address) == "" || isAbsolute(address) {
		return nil
	}
	names := []string{withoutQuery(address)}
	if unescaped, err := url.PathUnescape(names[0]); err == nil && unescaped != names[0] {
		names = append(names, unescaped)
	}
	if address != names[0] { // as wget saves it
		names = append([]string{address}, names...)
	}
	for _, name := range names {
		file := filepath.Join(dir, filepath.FromSlash(name))
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
			return &File{Path: file, Length: info.Size()}
		}
	}
	return nil
}

// A byteRange is a part of a file. The zero value is all of it.
type byteRange struct{ offset, length int64 }

const maxRange = 1 << 50

// parseRange reads "first-last". Anything else gives the zero value.
func parseRange(s string) byteRange {
	var first, last int64
	if n, _ := fmt.Sscanf(strings.TrimSpace(s), "%d-%d", &first, &last); n < 2 || first < 0 || last < first {
		return byteRange{}
	}
	return byteRange{min(first, maxRange), min(last-first, maxRange) + 1}
}

func (b byteRange) size() origin.Size { return origin.Size(b.length) * units.Byte }

// within returns the range in a file, or nil if that is missing or too short.
func (b byteRange) within(whole *File) *File {
	if whole == nil || b.offset+b.length > whole.Length {
		return nil
	}
	return &File{Path: whole.Path, Offset: b.offset, Length: b.length}
}

// A finder looks for the media of one track.
type finder struct {
	*reader
	dir string

	address string // that was looked for last, since ranges share a file
	whole   *File
	misses  int // before the first find, or −1 after it
}

// find returns the size of what an address and a range name, or 0, and the bytes if they are on disk.
func (f *finder) find(address string, part byteRange) (origin.Size, *File) {
	if address != f.address && !f.gaveUp() {
		f.address, f.whole = address, localFile(f.dir, address)
		if f.whole != nil {
			f.misses = -1
		} else if f.misses >= 0 {
			f.misses++
			f.filesMissed++
		}
	}
	switch {
	case part.length > 0:
		return part.size(), part.within(f.whole)
	case f.whole == nil || f.whole.Length == 0:
		return 0, nil
	}
	if size := pointedSize(f.whole); size > 0 {
		f.notef("some media files are Git LFS pointers, which give the sizes of the real ones")
		return size, nil
	}
	return origin.Size(f.whole.Length) * units.Byte, f.whole
}

// gaveUp reports whether so many files were missing from the start that the rest are not looked for.
func (f *finder) gaveUp() bool {
	const mostOfATrack, mostOfAll = 200, 50_000
	return f.misses >= mostOfATrack || f.misses > 0 && f.filesMissed >= mostOfAll
}

var pointerSize = regexp.MustCompile(`(?m)^size (\d{1,12})\s*$`)

// pointedSize is the size that a Git LFS pointer stands for, or 0 for any other file.
func pointedSize(file *File) origin.Size {
	if file.Length < 120 || file.Length > 200 {
		return 0
	}
	data, _ := os.ReadFile(file.Path)
	match := pointerSize.FindSubmatch(data)
	if match == nil || text.CheckNotPointer(data) == nil {
		return 0
	}
	bytes, _ := strconv.ParseInt(string(match[1]), 10, 64)
	return origin.Size(bytes) * units.Byte
}

// findInit sets a track's initialization segment.
func (r *reader) findInit(t *track, dir, address string, part byteRange) {
	f := finder{reader: r, dir: dir}
	size, file := f.find(address, part)
	t.initSize = size
	if file != nil {
		t.init = *file
	}
}
