//go:build !linux

package link

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/gofrs/flock"
)

// lockPath is in a folder that all users share, which the user's own temporary folder is not.
func lockPath(name string) string {
	if runtime.GOOS == "windows" {
		return filepath.Join(os.Getenv("ProgramData"), name)
	}
	return filepath.Join("/tmp", name)
}

func tryLock(name string) (io.Closer, error) {
	lock := flock.New(lockPath(name)+".lock", flock.SetPermissions(0o644))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, ErrBusy
	}
	// The note only improves a message, so a failure to leave it is no error.
	note := lockPath(name) + ".pid"
	_ = os.Remove(note)
	if file, err := os.OpenFile(note, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_, _ = file.WriteString(strconv.Itoa(os.Getpid()))
		_ = file.Close()
	}
	return notedLock{lock, note}, nil
}

type notedLock struct {
	*flock.Flock
	note string
}

func (l notedLock) Close() error {
	_ = os.Remove(l.note)
	return l.Flock.Close()
}

func holder(name string) string {
	note, _ := os.ReadFile(lockPath(name) + ".pid")
	if pid, err := strconv.Atoi(string(note)); err == nil {
		return "process " + strconv.Itoa(pid)
	}
	return "another program"
}
