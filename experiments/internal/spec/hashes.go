package spec

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"dashemu/origin"
	"dashemu/origin/manifest"
)

// Hashes returns the SHA-256 of each file that was read, by its path from Dir.
// A manifest may take its sizes from other files, so those get a hash too.
func (in *Inputs) Hashes(ofFile func(path string) (string, error)) (map[string]string, error) {
	hashes := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(in.files)) {
		_, file, _ := strings.Cut(key, "\x00")
		name := string([]rune(Relative(in.Dir, file))) // as JSON would store it
		if info, err := os.Stat(file); err != nil || !info.IsDir() {
			if hashes[name], err = ofFile(file); err != nil {
				return nil, err
			}
		}
		if m, ok := in.files[key].value.(*manifest.Manifest); ok {
			name += " (segments)"
			hashes[name] = hashSegments(hashes[name], m.Video)
		}
	}
	return hashes, nil
}

func hashSegments(earlier string, video *origin.Video) string {
	sum := sha256.New()
	_, _ = io.WriteString(sum, earlier)
	for _, v := range append([]*origin.Video{video}, tracksOf(video)...) {
		for segment := range v.Segments() {
			_, _ = fmt.Fprintln(sum, int64(v.Duration(segment)))
			for level := range v.Levels {
				_, _ = fmt.Fprintln(sum, int64(v.Size(segment, level)))
			}
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}
