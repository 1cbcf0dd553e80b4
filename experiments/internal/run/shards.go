package run

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"dashemu/experiments/internal/spec"
	"dashemu/internal/text"
)

// MostShards bounds the files that a merge holds open.
const MostShards = 10_000

// Shards is a whole set of shards, open for reading.
type Shards struct {
	Source
	Home string // the folder of the inputs, or ""

	byIndex []*shard
}

type shard struct {
	*contents
	dir  string
	file *os.File
}

// OpenShards checks that the folders hold each shard of one experiment once,
// whole. Its error has a line for every fault.
func OpenShards(dirs []string) (*Shards, error) {
	var opened []*shard
	var faults []error
	for _, dir := range dirs {
		if s, err := openShard(dir); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", dir, err))
		} else {
			opened = append(opened, s)
		}
	}
	if len(opened) == 0 {
		return nil, errors.Join(append(faults, errors.New("there is no shard to merge"))...)
	}
	model := commonest(opened)
	set := &Shards{Source: model.Source, byIndex: make([]*shard, model.Shard.Count)}
	for _, s := range opened {
		if err := set.place(s, model); err != nil {
			faults = append(faults, fmt.Errorf("%s: %v %w", s.dir, s.Shard, err))
		}
	}
	if err := errors.Join(append(faults, set.missing())...); err != nil {
		for _, s := range opened {
			_ = s.file.Close()
		}
		return nil, err
	}
	if first := set.byIndex[0]; first.Home != "" {
		set.Home = spec.Locate(first.dir, filepath.FromSlash(first.Home))
	}
	return set, nil
}

func openShard(dir string) (*shard, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, text.Cause(err)
	} else if !info.IsDir() {
		return nil, errors.New("not a folder; name the folders that --shard saved")
	}
	file, err := os.Open(filepath.Join(dir, JournalName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("not a shard: it has no " + JournalName)
	} else if err != nil {
		return nil, err
	}
	c, err := scan(file)
	if err == nil && c.Shard.Count == 0 {
		err = errors.New("not a shard, but an unfinished experiment; finish it with emu run --resume")
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return &shard{c, dir, file}, nil
}

// commonest picks a shard of the largest family, so that the odd one out is blamed.
func commonest(shards []*shard) *shard {
	var firsts []*shard
	var sizes []int
	for _, s := range shards {
		i := slices.IndexFunc(firsts, func(first *shard) bool {
			return s.Shard.Count == first.Shard.Count && s.Difference(&first.Source) == ""
		})
		if i < 0 {
			i = len(firsts)
			firsts, sizes = append(firsts, s), append(sizes, 0)
		}
		sizes[i]++
	}
	return firsts[slices.Index(sizes, slices.Max(sizes))]
}

func (set *Shards) place(s, model *shard) error {
	if difference := s.Difference(&model.Source); difference != "" {
		return fmt.Errorf("is foreign: unlike %s, it was made %s", model.dir, difference)
	}
	if s.Shard.Count != model.Shard.Count {
		return fmt.Errorf("is foreign: %s is one of %d", model.dir, model.Shard.Count)
	}
	if other := set.byIndex[s.Shard.Index]; other != nil {
		return fmt.Errorf("is doubled: %s holds it too", other.dir)
	}
	set.byIndex[s.Shard.Index] = s
	const mend = "run it again with --resume"
	switch {
	case len(s.damaged) > 0:
		return fmt.Errorf("is damaged at line %d of its journal; %s", s.damaged[0].line, mend)
	case s.torn:
		return fmt.Errorf("is unfinished or damaged: its journal ends within a line, after %d of %d runs; %s",
			len(s.runs), s.Share(), mend)
	case len(s.runs) < s.Share():
		return fmt.Errorf("is unfinished: it has %d of %d runs; %s", len(s.runs), s.Share(), mend)
	}
	return nil
}

func (set *Shards) missing() error {
	var missing []string
	for i, s := range set.byIndex {
		if s == nil {
			missing = append(missing, strconv.Itoa(i))
		}
	}
	switch len(missing) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("shard %s/%d is missing", missing[0], len(set.byIndex))
	}
	return fmt.Errorf("of %d shards, %s are missing", len(set.byIndex), text.List(missing, "and"))
}

// Find returns a run.
func (set *Shards) Find(point, run int) (*Outcome, error) {
	s := set.byIndex[set.byIndex[0].owner(point, run)]
	return s.read(s.file, point, run)
}

// Close closes the files.
func (set *Shards) Close() {
	for _, s := range set.byIndex {
		_ = s.file.Close()
	}
}
