package logbook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/base/version"
)

const (
	lockFile  = ".lock"
	draftFile = "unfinished"
)

// ErrBusy means that another program kept the logbook for the whole wait.
var ErrBusy = errors.New("another monitor command is using the folder")

// Writer is the one program that may add to a logbook.
type Writer struct {
	dir  string
	lock *flock.Flock
}

// Open makes the logbook if need be, and waits a bounded time to have it alone.
// A lost logbook comes back from the run folders, and a night that a killed program left unfinished becomes an entry.
func Open(ctx context.Context, dir string, wait time.Duration) (*Writer, error) {
	if err := os.MkdirAll(filepath.Join(dir, Folder), 0o755); err != nil {
		return nil, err
	}
	w := &Writer{dir, flock.New(filepath.Join(dir, Folder, lockFile), flock.SetPermissions(0o644))}
	locked, err := w.lock.TryLock()
	if err == nil && !locked {
		waiting, cancel := context.WithTimeoutCause(ctx, wait, fmt.Errorf("%w %s; waited %s", ErrBusy, dir, wait))
		defer cancel()
		if _, err = w.lock.TryLockContext(waiting, 50*time.Millisecond); err != nil && waiting.Err() != nil {
			err = context.Cause(waiting)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := w.mend(); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

func (w *Writer) mend() error {
	files, err := List(w.dir)
	if err == nil && len(files) == 0 {
		_, err = w.Restore()
	}
	if err != nil || !hasDraft(w.dir) {
		return err
	}
	// Even a damaged draft is kept: the history then says what is wrong with it.
	entry, _ := Read(w.dir, draftFile)
	return w.file(entry)
}

// Recover mends the logbook as Open does, if it needs that and the folder can be written.
func Recover(ctx context.Context, dir string) {
	if lost := !Exists(dir) && len(copiesIn(dir)) > 0; !lost && !hasDraft(dir) {
		return
	}
	if w, err := Open(ctx, dir, 0); err == nil {
		_ = w.Close() // nothing is lost: the lock goes with the process
	}
}

// Draft saves an entry that is still being made, so that it is not lost if the program is killed.
func (w *Writer) Draft(entry Entry) error {
	entry.Format, entry.Program = Format, version.String()
	data, err := json.MarshalIndent(entry, "", " ")
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(filepath.Join(w.dir, Folder, draftFile), append(data, '\n'))
}

// Append adds an entry for good, in place of any draft.
func (w *Writer) Append(entry Entry) error {
	if err := w.Draft(entry); err != nil {
		return err
	}
	return w.file(entry)
}

// Close lets other programs write.
func (w *Writer) Close() error {
	return w.lock.Unlock()
}

// file gives the draft the next number. Numbers order the logbook, since a clock can go back.
func (w *Writer) file(entry Entry) error {
	files, err := List(w.dir)
	if err != nil {
		return err
	}
	number := 1
	if len(files) > 0 {
		number += files[len(files)-1].number
	}
	name := fmt.Sprintf("%06d-%s-%s.json", number, entry.Time.UTC().Format(time.DateOnly), entry.kind())
	if err := os.Rename(filepath.Join(w.dir, Folder, draftFile), filepath.Join(w.dir, Folder, name)); err != nil {
		return err
	}
	if run := entry.lastRun(); run != "" {
		// The night is stored and its alarm must still be raised. The next night makes a copy that fails now.
		_ = w.copyInto(run, append(files, File{Name: name}))
	}
	return nil
}

func hasDraft(dir string) bool {
	return exists(filepath.Join(dir, Folder, draftFile))
}
