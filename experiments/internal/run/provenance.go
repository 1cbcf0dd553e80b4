package run

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/version"
)

// Provenance says what made a result. Hashes are SHA-256, by file name.
type Provenance struct {
	Format  int               `json:"format"`
	Version string            `json:"emu_version"`
	Inputs  map[string]string `json:"inputs"`
	Files   map[string]string `json:"files"`
}

func newProvenance() Provenance {
	return Provenance{result.Format, version.String(), map[string]string{}, map[string]string{}}
}

// Whole reports whether every file of the result is still in dir.
func (p Provenance) Whole(dir string) bool {
	for name := range p.Files {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			return false
		}
	}
	return true
}

// ReadProvenance reads that of the result in dir.
func ReadProvenance(dir string) (Provenance, error) {
	var p Provenance
	data, err := os.ReadFile(filepath.Join(dir, provenanceFile))
	if err != nil {
		return p, fmt.Errorf("%s: %w", provenanceFile, text.Cause(err))
	}
	if json.Unmarshal(data, &p) != nil || p.Version == "" || p.Files == nil {
		return Provenance{}, errors.New("its " + provenanceFile + " is damaged, or is not emu's")
	}
	return p, nil
}

// HashFile returns a file's SHA-256.
func HashFile(path string) (string, error) {
	f, err := text.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = f.Close() }()
	sum := sha256.New()
	_, err = io.Copy(sum, f)
	return hex.EncodeToString(sum.Sum(nil)), err
}
