package logbook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/base/version"
)

const (
	lockFile = ".lock"
	// A night in progress is a draft of its entry, and a line for each visit that is done. Rewriting
	// the draft after each visit would make a night's cost grow as the square of its devices.
	draftFile  = "unfinished"
	visitsFile = "unfinished-visits"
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
		_, err = Restore(w.dir)
	}
	if err != nil || !hasDraft(w.dir) {
		return err
	}
	// Even a damaged draft is kept: the history then says what is wrong with it.
	entry, err := Read(w.dir, draftFile)
	if err != nil || entry.Night == nil {
		return w.file(entry)
	}
	w.addDraftedVisits(entry.Night)
	return w.Append(entry)
}

// draftedVisit is a line of the file of visits.
type draftedVisit struct {
	Index int   `json:"index"`
	Visit Visit `json:"visit"`
}

// DraftVisit saves one finished visit of the night that was last drafted.
func (w *Writer) DraftVisit(index int, visit Visit) error {
	line, err := json.Marshal(draftedVisit{Index: index, Visit: visit})
	if err != nil {
		return err
	}
	file, err := os.OpenFile(w.path(visitsFile), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(append(line, '\n'))
	return errors.Join(err, file.Sync(), file.Close())
}

// addDraftedVisits passes over a line that the kill tore: that device then counts as not done.
func (w *Writer) addDraftedVisits(night *Night) {
	data, _ := textfile.ReadLimited(w.path(visitsFile), largestEntry) // with no file, no device was done
	for line := range bytes.Lines(data) {
		var drafted draftedVisit
		if json.Unmarshal(line, &drafted) == nil && drafted.Index >= 0 && drafted.Index < len(night.Visits) {
			night.Visits[drafted.Index] = drafted.Visit
		}
	}
	night.Simulated = AllSimulated(night.Visits)
}

// AllSimulated goes by the devices that were measured, if any were: only the adapter can tell for sure.
func AllSimulated(visits []Visit) bool {
	measured := slices.ContainsFunc(visits, func(v Visit) bool { return v.Error == "" })
	return !slices.ContainsFunc(visits, func(v Visit) bool { return !v.Simulated && (v.Error == "" || !measured) })
}

func (w *Writer) path(name string) string { return filepath.Join(w.dir, Folder, name) }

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
	if err := textfile.WriteAtomic(w.path(draftFile), append(data, '\n')); err != nil {
		return err
	}
	if err := os.Remove(w.path(visitsFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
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
		number += files[len(files)-1].Number
	}
	name := fmt.Sprintf("%06d-%s-%s.json", number, entry.Time.UTC().Format(time.DateOnly), entry.kind())
	if err := os.Rename(w.path(draftFile), w.path(name)); err != nil {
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
