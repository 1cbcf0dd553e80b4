package run

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"dashemu/internal/text"
)

// syncEvery bounds what a power cut loses. A killed process loses no finished run.
const syncEvery = 5 * time.Second

// A JournalFile is open for adding runs, from any goroutine.
type JournalFile struct {
	*contents
	file   *os.File
	unlock func()

	mutex   sync.Mutex
	added   int
	synced  time.Time
	failure error
}

// A Refusal says why a folder's runs cannot be continued. They are left as they were.
type Refusal struct{ error }

// OpenJournal starts a journal in dir, or with resume continues the one there.
func OpenJournal(dir string, h Header, resume bool) (*JournalFile, error) {
	unlock, ok := lock(dir)
	if !ok {
		return nil, Refusal{fmt.Errorf("another emu is saving runs in %s; wait for it, or stop it", dir)}
	}
	file, err := os.OpenFile(filepath.Join(dir, JournalName), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		unlock()
		return nil, cannotSave(dir, err)
	}
	j := &JournalFile{file: file, unlock: unlock, synced: time.Now()}
	if j.contents, err = earlier(dir, file, h, resume); err != nil {
		_ = j.release()
		return nil, err
	}
	if err := j.start(h); err != nil {
		if j.Runs() == 0 {
			j.Remove()
		} else {
			_ = j.release()
		}
		return nil, cannotSave(dir, err)
	}
	return j, nil
}

// lock takes the lock on a folder's journal, and reports false if another process holds it. It is on a file of its
// own, since on Windows and on SMB mounts a lock bars even its holder's other descriptors from the file. Some file
// systems of clusters have no locks, and are used without.
func lock(dir string) (unlock func(), ok bool) {
	// NFS only locks a file that is open for writing.
	l := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_RDWR|os.O_CREATE), flock.SetPermissions(0o666))
	locked, err := l.TryLock()
	if err == nil && !locked {
		return nil, false
	}
	if held, err := l.Stat(); locked && err == nil {
		// The last holder may have removed the file between our opening it and locking it.
		if named, err := os.Stat(l.Path()); err != nil || !os.SameFile(held, named) {
			_ = l.Close()
			return nil, false
		}
	}
	return func() {
		stillThere := os.Remove(l.Path()) != nil // Windows only removes a file that nobody has open
		if _ = l.Close(); stillThere {
			_ = os.Remove(l.Path())
		}
	}, true
}

func (j *JournalFile) release() error {
	defer j.unlock()
	return j.file.Close()
}

// CheckJournal refuses a folder whose runs could not be resumed. It changes nothing.
func CheckJournal(dir string, h Header) error {
	file, err := os.Open(filepath.Join(dir, JournalName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	_, err = earlier(dir, file, h, true)
	return err
}

// earlier returns the runs to continue from, which are none if it has no header.
func earlier(dir string, file *os.File, h Header, resume bool) (*contents, error) {
	c, err := scan(file)
	why := ""
	switch {
	case errors.Is(err, errNoHeader) || err == nil && len(c.runs)+len(c.damaged) == 0:
		return &contents{}, nil
	case err != nil:
		why = fmt.Sprintf("cannot be resumed: %v; name another folder", err)
	case c.Shard != h.Shard:
		why = fmt.Sprintf("holds runs of %v, not of %v; name another folder", c.Shard, h.Shard)
	case c.Difference(&h.Source) != "":
		why = fmt.Sprintf("holds %s made %s; name another folder",
			text.Count(len(c.runs), "run"), c.Difference(&h.Source))
	case !resume:
		why = fmt.Sprintf("holds %s of this experiment; add --resume to keep them",
			text.Count(len(c.runs), "finished run"))
	default:
		return c, nil
	}
	return nil, Refusal{fmt.Errorf("%s %s, or delete %s to start again", dir, why, file.Name())}
}

// start writes the header, or drops the lines that cannot be trusted.
func (j *JournalFile) start(h Header) error {
	if err := j.file.Truncate(j.end); err != nil {
		return err
	}
	for _, at := range j.damaged {
		if _, err := j.file.WriteAt(bytes.Repeat([]byte{' '}, at.length-1), at.offset); err != nil {
			return err
		}
	}
	if j.end > 0 {
		return nil
	}
	line, err := seal(0, h)
	if err == nil {
		err = j.readHeader(line)
	}
	if err != nil {
		return err
	}
	return j.write(line)
}

func (j *JournalFile) write(line []byte) error {
	_, err := j.file.WriteAt(line, j.end)
	j.end += int64(len(line))
	if err == nil && time.Since(j.synced) > syncEvery {
		err, j.synced = j.file.Sync(), time.Now()
	}
	return err
}

func cannotSave(dir string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot save to %s: %w", dir, text.Cause(err))
}

// Find returns a run from before the journal was opened, or nil.
func (j *JournalFile) Find(point, run int) (*Outcome, error) { return j.read(j.file, point, run) }

// Save adds a run.
func (j *JournalFile) Save(o *Outcome) error {
	line, err := seal(j.seed, newEntry(o))
	if err != nil {
		return err
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.failure == nil {
		j.failure = cannotSave(filepath.Dir(j.file.Name()), j.write(line))
		if j.failure == nil {
			j.added++
		}
	}
	return j.failure
}

// Runs counts the saved runs, while none is being added.
func (j *JournalFile) Runs() int { return len(j.runs) + j.added }

// Damaged counts the lines that were dropped on opening.
func (j *JournalFile) Damaged() int { return len(j.damaged) }

// Close keeps the journal.
func (j *JournalFile) Close() error {
	return cannotSave(filepath.Dir(j.file.Name()), errors.Join(j.file.Sync(), j.release()))
}

// Remove deletes the journal. Failing to do so harms no result.
func (j *JournalFile) Remove() {
	_ = j.file.Close()
	_ = os.Remove(j.file.Name())
	j.unlock()
}
