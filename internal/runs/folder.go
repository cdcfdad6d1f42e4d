package runs

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
)

const (
	lockFile    = ".lock"
	reserveFile = ".reserve"

	// The user's umask narrows these.
	filePermissions   = 0o666
	folderPermissions = 0o777
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// makeFolder names a folder by the time in UTC, so that names sort by age.
func makeFolder(root string, record Record) (string, error) {
	const longestName, mostPerSecond = 40, 999
	if err := os.MkdirAll(root, folderPermissions); err != nil {
		return "", err
	}
	name := unsafeInName.ReplaceAllString(record.Sequence.Name, "-")
	name = strings.Trim(record.Started.UTC().Format("20060102-150405-")+name[:min(len(name), longestName)], "-")
	dir := filepath.Join(root, name)
	for n := 2; ; n++ {
		err := os.Mkdir(dir, folderPermissions)
		if !errors.Is(err, fs.ErrExist) || n > mostPerSecond {
			textfile.SyncFolder(root)
			return dir, err
		}
		dir = filepath.Join(root, fmt.Sprintf("%s-%03d", name, n))
	}
}

// acquire tries a few times, since a reader holds the lock briefly to see whether the run is active.
func (w *Writer) acquire() error {
	const tries, pause = 20, 10 * time.Millisecond
	lock := flock.New(w.path(lockFile), flock.SetPermissions(filePermissions))
	for range tries {
		if locked, err := lock.TryLock(); locked || err != nil {
			if locked {
				w.lock = lock
			}
			return err
		}
		time.Sleep(pause)
	}
	return badinput.Position{File: w.Dir}.Errorf("another program is still running this run").
		WithFix("wait for it, or stop it")
}

// reserve writes size bytes to find a full disk before measuring, and keeps enough of them
// back to record the run's end should the disk fill later. They are random so that no disk compresses them.
func (w *Writer) reserve(size int64) error {
	const spare, mostTried = 32 << 10, 64 << 20
	kept := spare + 2*int64(len(w.Record.Sequence.Text)+len(w.Record.Station.Text)+len(w.Record.Device.Text))
	file, err := os.Create(w.path(reserveFile))
	if err != nil {
		return err
	}
	_, err = io.CopyN(file, rand.Reader, kept+min(size, mostTried))
	if err == nil {
		err = file.Truncate(kept)
	}
	return errors.Join(err, file.Close())
}
