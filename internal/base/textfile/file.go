package textfile

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

// ReadLimited reads a file of at most limit bytes. Its errors are bad input.
func ReadLimited(path string, limit int64) ([]byte, error) {
	at := badinput.Position{File: path}
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(at, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, unreadable(at, err)
	}
	if info.IsDir() {
		return nil, at.Errorf("this is a folder, not a file")
	}
	var data bytes.Buffer
	if info.Size() <= limit {
		data.Grow(int(info.Size()) + bytes.MinRead)
		// A pipe or a device states no size.
		if _, err := data.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
			return nil, unreadable(at, err)
		}
	}
	if max(info.Size(), int64(data.Len())) > limit {
		return nil, at.Errorf("the file is larger than the limit of %s", size(limit))
	}
	return data.Bytes(), nil
}

func unreadable(at badinput.Position, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return at.Errorf("no such file")
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return at.Errorf("cannot be read: %v", err)
}

func size(n int64) string {
	switch {
	case n%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", n>>20)
	case n%(1<<10) == 0:
		return fmt.Sprintf("%d KiB", n>>10)
	}
	return fmt.Sprintf("%d bytes", n)
}

// WriteAtomic replaces a file so that a reader, or a restart after a power cut, finds the old content or the new.
// It writes through a symbolic link, and straight into a pipe or a device such as /dev/stdout.
func WriteAtomic(path string, data []byte) error {
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return os.WriteFile(path, data, mode)
		}
		mode = info.Mode().Perm()
		if target, err := filepath.EvalSymlinks(path); err == nil {
			path = target
		}
	}
	temporary := filepath.Join(filepath.Dir(path), "."+rand.Text()[:10]+".tmp")
	err := writeSynced(temporary, data, mode)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // the temporary name would only confuse
		}
		return &fs.PathError{Op: "write", Path: path, Err: err}
	}
	SyncFolder(filepath.Dir(path))
	return nil
}

func writeSynced(path string, data []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}

// SyncFolder makes a rename durable where it can: Windows and some network drives cannot sync a folder.
func SyncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
