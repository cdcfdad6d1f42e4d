package runs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/results"
)

// maxFileSize is far above what the limits on a sequence let a run write to one file.
const maxFileSize = 256 << 20

// Run is a run folder, as it stood when it was opened.
type Run struct {
	Dir      string
	Record   Record
	Steps    []Step
	Analyses []Analysis
	Events   []Event

	journalSize int64 // up to the end of its last whole line
}

// IsRun reports whether dir is a run folder.
func IsRun(dir string) bool {
	info, err := os.Lstat(filepath.Join(dir, RecordFile))
	return err == nil && info.Mode().IsRegular()
}

// List returns the run folders in root, newest first. It follows no links.
func List(root string) ([]string, error) {
	entries, err := os.ReadDir(root)
	if err != nil {
		return nil, err
	}
	var dirs []string
	for _, e := range slices.Backward(entries) {
		if dir := filepath.Join(root, e.Name()); e.IsDir() && IsRun(dir) {
			dirs = append(dirs, dir)
		}
	}
	return dirs, nil
}

// Open reads a run's record and journal.
func Open(dir string) (*Run, error) {
	run, err := OpenRecord(dir)
	if err != nil {
		return nil, err
	}
	if err := run.readJournal(); err != nil {
		return nil, err
	}
	if err := run.checkJournalIsWhole(); err != nil {
		return nil, err
	}
	return run, nil
}

// OpenRecord reads only the record, which is enough for a list of runs. The run then has no steps.
func OpenRecord(dir string) (*Run, error) {
	if !IsRun(dir) {
		return nil, badinput.Position{File: dir}.Errorf("not a run folder: it has no %s", RecordFile).
			WithFix("give the folder that 'vtstation run' printed")
	}
	run := &Run{Dir: dir}
	if err := readJSON(run, RecordFile, &run.Record, &run.Record.Format); err != nil {
		return nil, err
	}
	return run, nil
}

// Results returns results.json as stored.
func (r *Run) Results() (results.Document, error) {
	var doc results.Document
	err := readJSON(r, ResultsFile, &doc, &doc.Format)
	doc.Run = r.Dir // the folder may have moved
	return doc, err
}

// HasEvent reports whether the run has recorded the very same event, at whatever time.
func (r *Run) HasEvent(e Event) bool {
	return slices.ContainsFunc(r.Events, func(recorded Event) bool {
		recorded.Time = e.Time
		return recorded == e
	})
}

// CrashedSeconds is the bench time of a sitting that never recorded its end, up to its last whole step.
func (r *Run) CrashedSeconds() float64 {
	began := r.Record.Started
	for _, event := range r.Events {
		if event.Kind == GapEvent {
			began = event.Time
		}
	}
	if len(r.Steps) == 0 {
		return 0
	}
	return max(r.Steps[len(r.Steps)-1].Ended.Sub(began).Round(time.Millisecond).Seconds(), 0)
}

// Active reports whether a program is writing the run now.
func (r *Run) Active() bool {
	lock := flock.New(filepath.Join(r.Dir, lockFile), flock.SetFlag(os.O_RDONLY))
	free, err := lock.TryRLock()
	_ = lock.Close()
	return err == nil && !free
}

// readJSON reads a file into a value whose format field is given too. A later format may not fit the value,
// but its number is still read, so that it is not called damaged.
func readJSON[T any](r *Run, name string, into *T, format *int) error {
	data, err := r.readFile(name)
	if err != nil {
		return err
	}
	path := filepath.Join(r.Dir, name)
	err = json.Unmarshal(data, into)
	switch {
	case *format > Format:
		return badinput.Position{File: path}.Errorf("format %d is newer than this program reads", *format).
			WithFix("upgrade vtstation")
	case err != nil:
		return damaged(path, 0, err.Error())
	case *format < 1:
		return damaged(path, 0, "it has no format version")
	}
	return nil
}

// readFile never leaves the folder, whatever names a journal from elsewhere holds.
func (r *Run) readFile(name string) ([]byte, error) {
	path := filepath.Join(r.Dir, name)
	file, err := os.OpenInRoot(r.Dir, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", path, fs.ErrNotExist)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Dir, err)
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > maxFileSize {
		return nil, damaged(path, 0, fmt.Sprintf("it is larger than %d MB", maxFileSize>>20))
	}
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	_, err = data.ReadFrom(io.LimitReader(file, maxFileSize))
	return data.Bytes(), err
}
