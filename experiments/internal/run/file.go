package run

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"dashemu/internal/text"
)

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
