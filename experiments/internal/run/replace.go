package run

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dashemu/internal/text"
)

// isTolerated reports whether a file may lie beside a result, which leaves it alone.
func isTolerated(name string) bool {
	return text.IsOSMetadata(name) || strings.HasPrefix(strings.ToLower(name), "readme")
}

// CheckSafeToReplace makes sure that replacing a folder's result loses nobody's work.
// The paths in allowed may be there too.
func CheckSafeToReplace(dir string, allowed ...string) error {
	_, err := ownedFiles(dir, allowed)
	return err
}

// ownedFiles lists the files of results in a folder that holds nothing else.
func ownedFiles(dir string, allowed []string) ([]string, error) {
	hashes, err := savedHashes(dir)
	if err != nil {
		return nil, fmt.Errorf("%s cannot take results: %w", dir, err)
	}
	var owned []string
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		path := filepath.Join(dir, name)
		isAllowed := slices.ContainsFunc(allowed, func(other string) bool { return sameFile(path, other) })
		switch ours := hashes[name] != nil; {
		case (name == FiguresFolder || name == RequestsFolder) && entry.IsDir():
		case name == provenanceFile || isJournal(name):
		case isTolerated(entry.Name()):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case entry.IsDir() && (strings.HasPrefix(name, stagingPrefix) || name == ShardsFolder || isAllowed):
			return fs.SkipDir
		case isAllowed && (ours || !reserved(name)):
		case !ours:
			return fmt.Errorf("it holds %s, which is not part of a result; name a new or empty folder", name)
		default:
			if now, err := HashFile(path); err != nil || !slices.Contains(hashes[name], now) {
				return fmt.Errorf("its %s has been changed since it was saved; move that away, or name another folder",
					name)
			}
			owned = append(owned, name)
		}
		return nil
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s cannot take results: %w", dir, text.Cause(err))
	}
	return owned, nil
}

// savedHashes returns the hashes that each file of a result may have: that of
// the last commit, and of any that was killed while it moved files into place.
func savedHashes(dir string) (map[string][]string, error) {
	hashes := map[string][]string{}
	for _, folder := range append(stagingFolders(dir), ".") {
		provenance, err := ReadProvenance(filepath.Join(dir, folder))
		if folder == "." && err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for name, hash := range provenance.Files {
			hashes[name] = append(hashes[name], hash)
		}
	}
	return hashes, nil
}

func isJournal(name string) bool { return name == JournalName || name == lockFile }

func reserved(name string) bool {
	return slices.Contains([]string{
		SummaryFile, ExperimentFile, DetailsFile, ReportFile, runsFile, sessionsFile, cellsFile, SegmentsFile,
	}, name)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// PrepareShard makes a folder for a shard, or checks that it holds only one.
func PrepareShard(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("%s cannot take a shard: %w", dir, text.Cause(err))
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); !isJournal(name) && !isTolerated(name) {
			return fmt.Errorf("%s cannot take a shard: it holds %s; name a new or empty folder", dir, name)
		}
	}
	return err
}
