package run

import (
	"bufio"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/version"
)

// The files of a folder of results.
const (
	SummaryFile    = "summary.json"
	ExperimentFile = "experiment.toml"
	DetailsFile    = "details.json"
	ReportFile     = "report.html"
	FiguresFolder  = "figures"
	RequestsFolder = "requests"
	SegmentsFile   = "segments.csv"
	JournalName    = "runs.journal" // until the result is whole
	lockFile       = "runs.lock"    // beside the journal, while it is open
	ShardsFolder   = "shards"
	runsFile       = "runs.csv"
	sessionsFile   = "sessions.csv"
	cellsFile      = "cells.csv"
	provenanceFile = "provenance.json"
	stagingPrefix  = ".staging-"
)

// A Folder is a set of files on their way into a folder. They are written
// aside, and replace what is there only once all of them are safely on disk.
type Folder struct {
	Provenance Provenance

	dir, staging string
	created      bool
	replaces     []string
	files        map[string]*file
}

type file struct {
	*bufio.Writer
	disk *os.File
	hash hash.Hash
}

// Replace starts a new result in dir, which must be new, empty, or hold only an
// earlier result as it was saved. The files in allowed may be there too.
func Replace(dir string, allowed ...string) (*Folder, error) {
	owned, err := ownedFiles(dir, allowed)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, Provenance: newProvenance(), replaces: owned}
	return f, f.stage()
}

// Amend starts a change to some files of the result in dir.
func Amend(dir string) (*Folder, error) {
	provenance, err := ReadProvenance(dir)
	if err != nil {
		return nil, fmt.Errorf("%s is not a folder of results: %w", dir, err)
	}
	f := &Folder{dir: dir, Provenance: provenance}
	return f, f.stage()
}

func (f *Folder) stage() error {
	_, err := os.Stat(f.dir)
	f.created, f.files = err != nil, map[string]*file{}
	if err = os.MkdirAll(f.dir, 0o777); err == nil {
		f.staging, err = os.MkdirTemp(f.dir, stagingPrefix)
	}
	if err != nil {
		return fmt.Errorf("%s cannot take results: %w", f.dir, text.Cause(err))
	}
	return nil
}

// openFile is replaced by the test of a full disk.
var openFile = os.Create

// Create starts a file, whose name has forward slashes.
func (f *Folder) Create(name string) (io.Writer, error) {
	disk, err := openFile(f.staged(name))
	if err != nil {
		return nil, f.Failed(err)
	}
	staged := &file{disk: disk, hash: sha256.New()}
	staged.Writer = bufio.NewWriterSize(io.MultiWriter(disk, staged.hash), 1<<16)
	f.files[name] = staged
	return staged, nil
}

func (f *Folder) staged(name string) string {
	return filepath.Join(f.staging, strings.ReplaceAll(name, "/", "--"))
}

// Write makes a whole file.
func (f *Folder) Write(name string, write func(io.Writer) error) error {
	w, err := f.Create(name)
	if err != nil {
		return err
	}
	return f.Failed(errors.Join(write(w), f.close(name)))
}

// Failed explains an error met while writing. It returns nil for nil.
func (f *Folder) Failed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot save to %s: %w; what was there is unchanged", f.dir, text.Cause(err))
}

func (f *Folder) close(name string) error {
	staged := f.files[name]
	if staged.disk == nil {
		return nil
	}
	err := errors.Join(staged.Flush(), staged.disk.Sync(), staged.disk.Close())
	staged.disk = nil
	return err
}

// dropEmptyColumns writes a staged table again without them. Tables are streamed, so that only their end shows
// which those are.
func (f *Folder) dropEmptyColumns(name string) error {
	aside := f.staged(name) + ".whole"
	table, err := os.Open(f.staged(name))
	if err != nil {
		return err
	}
	empty, err := text.EmptyColumns(table)
	if err = errors.Join(err, table.Close()); err != nil || empty == nil {
		return err
	}
	if err := os.Rename(f.staged(name), aside); err != nil {
		return err
	}
	if table, err = os.Open(aside); err != nil {
		return err
	}
	defer func() { _ = table.Close() }()
	w, err := f.Create(name)
	if err != nil {
		return errors.Unwrap(err) // Commit explains it
	}
	return errors.Join(text.CopyCSV(w, table, empty), f.close(name))
}

// Commit moves the files into place, and removes the rest of an earlier result.
func (f *Folder) Commit() error {
	names := slices.Sorted(maps.Keys(f.files))
	for _, name := range names {
		err := f.close(name)
		if err == nil && filepath.Ext(name) == ".csv" {
			err = f.dropEmptyColumns(name)
		}
		if err != nil {
			return f.Failed(err)
		}
		f.Provenance.Files[name] = hex.EncodeToString(f.files[name].hash.Sum(nil))
	}
	if err := f.Write(provenanceFile, func(w io.Writer) error { return text.WriteJSON(w, f.Provenance) }); err != nil {
		return err
	}
	for _, name := range names {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(f.dir, name)), 0o777); err != nil {
			return f.Failed(err)
		}
	}
	// Renaming takes no space, so from here on a full disk does no harm.
	for _, name := range f.replaces {
		if f.files[name] == nil {
			_ = os.Remove(filepath.Join(f.dir, name))
		}
	}
	for _, name := range append(names, provenanceFile) {
		if err := os.Rename(f.staged(name), filepath.Join(f.dir, name)); err != nil {
			return fmt.Errorf("cannot save to %s: %w", f.dir, err)
		}
	}
	f.created = false
	f.tidy()
	return nil
}

// stagingFolders names those in a result's folder, whichever process made them.
func stagingFolders(dir string) []string {
	names, _ := fs.Glob(os.DirFS(dir), stagingPrefix+"*")
	return names
}

// tidy removes what is out of date. Failing to do so harms no result.
func (f *Folder) tidy() {
	_ = os.Remove(filepath.Join(f.dir, FiguresFolder)) // only if empty
	_ = os.Remove(filepath.Join(f.dir, RequestsFolder))
	for _, name := range stagingFolders(f.dir) {
		_ = os.RemoveAll(filepath.Join(f.dir, name))
	}
}

// Sweep frees the room that killed processes took, where they had not begun to
// commit. No other process may be writing to the folder.
func (f *Folder) Sweep() {
	for _, name := range stagingFolders(f.dir) {
		if _, err := ReadProvenance(filepath.Join(f.dir, name)); err != nil && name != filepath.Base(f.staging) {
			_ = os.RemoveAll(filepath.Join(f.dir, name))
		}
	}
}

// Discard drops whatever has not been committed.
func (f *Folder) Discard() {
	for _, staged := range f.files {
		if staged.disk != nil {
			_ = staged.disk.Close()
		}
	}
	_ = os.RemoveAll(f.staging)
	if f.created {
		_ = os.Remove(f.dir)
	}
}

// WriteFile replaces one file, or on failure leaves it as it was.
func WriteFile(path string, data []byte) error {
	if err := writeFile(path, data); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, text.Cause(err))
	}
	return nil
}

func writeFile(path string, data []byte) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		// Renaming would replace a link or a device, not write through it.
		return os.WriteFile(path, data, 0o666)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	aside := filepath.Join(filepath.Dir(path), stagingPrefix+rand.Text())
	f, err := openFile(aside)
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(aside) }()
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(aside, path)
}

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
