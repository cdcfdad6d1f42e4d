package runs

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/results"
)

// Writer adds to a run folder. Whatever a method has stored is on the disk when it returns.
type Writer struct {
	*Run
	lock       *flock.Flock
	journal    *os.File
	transcript transcript
	announcer  *announcer // nil until there is progress to tell
	done       bool       // no one will write here again
}

// Create makes a new run folder in root, and proves that the disk has room for about size bytes.
func Create(root string, record Record, size int64) (*Writer, error) {
	dir, err := makeFolder(root, record)
	if err != nil {
		return nil, unwritable(root, err)
	}
	record.Format = Format
	w := &Writer{Run: &Run{Dir: dir, Record: record}}
	if err = w.acquire(); err == nil {
		err = w.begin(size)
	}
	if err != nil {
		w.Discard()
		return nil, unwritable(root, err)
	}
	return w, nil
}

// Reopen takes up a run that did not finish, if every step that it stored is intact.
func Reopen(dir string, size int64) (*Writer, error) {
	w := &Writer{Run: &Run{Dir: dir}}
	err := w.reopen(size)
	if err == nil {
		return w, nil
	}
	w.release()
	if badinput.Is(err) {
		return nil, err
	}
	return nil, badinput.Position{File: dir}.Errorf("cannot add to this run: %v", err).
		WithFix("copy the folder to where it can be written, or make room for it")
}

func (w *Writer) reopen(size int64) error {
	if err := w.acquire(); err != nil {
		return err
	}
	run, err := Open(w.Dir)
	if err != nil {
		return err
	}
	w.Run = run
	if run.Record.Outcome == Completed {
		w.done = true
		return badinput.Position{File: w.Dir}.Errorf("another program has just finished this run").
			WithFix("resume it again to see its results")
	}
	for _, step := range run.Steps {
		if _, err := run.Table(step); err != nil {
			return err
		}
	}
	return w.begin(size)
}

func unwritable(root string, err error) error {
	return badinput.Position{File: root}.Errorf("cannot store a run here: %v", err).
		WithFix("choose another folder with %s, or make room in this one", option.Name("out"))
}

func (w *Writer) begin(size int64) (err error) {
	if err := w.reserve(size); err != nil {
		return err
	}
	if w.journal, err = os.OpenFile(w.path(JournalFile), os.O_CREATE|os.O_WRONLY, filePermissions); err != nil {
		return err
	}
	w.transcript.file, err = os.OpenFile(w.path(TranscriptFile), os.O_CREATE|os.O_WRONLY|os.O_APPEND, filePermissions)
	return err
}

func (w *Writer) path(name string) string { return filepath.Join(w.Dir, name) }

// SaveRecord replaces run.json with the Record as it is now.
func (w *Writer) SaveRecord() error {
	w.Record.JournalLines = new(w.journalLines())
	return writeJSON(w.path(RecordFile), w.Record)
}

func writeJSON[T any](path string, value T) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(path, append(data, '\n'))
}

// Transcript takes the bus traffic. It never fails, so that a full disk cannot stop the outputs being zeroed;
// the next step to be stored reports the failure instead.
func (w *Writer) Transcript() io.Writer { return &w.transcript }

type transcript struct {
	file *os.File
	err  error
}

func (t *transcript) Write(p []byte) (int, error) {
	if t.err == nil {
		_, t.err = t.file.Write(p)
	}
	return len(p), nil
}

// AddAnalysis records an extraction.
func (w *Writer) AddAnalysis(a Analysis) error { return w.append(entry{Analysis: &a}) }

// AddEvent records something that happened.
func (w *Writer) AddEvent(e Event) error { return w.append(entry{Event: &e}) }

// append writes after the last whole line, over whatever a crash or a full disk tore.
func (w *Writer) append(e entry) error {
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	line = append(line, '\n')
	if err := w.journal.Truncate(w.journalSize); err != nil {
		return err
	}
	if _, err := w.journal.WriteAt(line, w.journalSize); err != nil {
		return err
	}
	if err := w.journal.Sync(); err != nil {
		return err
	}
	w.journalSize += int64(len(line))
	w.add(e)
	return nil
}

// Finish stores the Record, which must say how the run ended, and then what analyse makes of the run.
// It lets the folder go.
func (w *Writer) Finish(analyse func(*Run) error) error {
	defer w.release()
	_ = os.Remove(w.path(reserveFile))
	if err := w.SaveRecord(); err != nil {
		return fmt.Errorf("recording how the run ended: %w", err)
	}
	w.done = w.Record.Outcome == Completed
	return errors.Join(analyse(w.Run), w.transcript.file.Sync())
}

// SaveResults replaces results.json.
func (r *Run) SaveResults(doc results.Document) error {
	return writeJSON(filepath.Join(r.Dir, ResultsFile), doc)
}

// Abandon lets the folder go as it is.
func (w *Writer) Abandon() { w.release() }

// Discard removes a new folder in which nothing was measured.
func (w *Writer) Discard() {
	w.release()
	for _, name := range []string{RecordFile, JournalFile, LabelsFile, TranscriptFile, lockFile, ""} {
		_ = os.Remove(w.path(name))
	}
}

func (w *Writer) release() {
	w.stopAnnouncing()
	// Closing a nil file is an error, not a panic, and everything that matters has been synced.
	_, _ = w.journal.Close(), w.transcript.file.Close()
	if w.lock != nil {
		_ = os.Remove(w.path(reserveFile))
		_ = w.lock.Close()
		// Sooner, one writer could lock the file that was removed while another locks a new one.
		if w.done {
			_ = os.Remove(w.path(lockFile))
		}
		w.lock = nil
	}
}
