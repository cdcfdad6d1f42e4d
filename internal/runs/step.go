package runs

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/base/textfile"

	"github.com/vtstation/vtstation/configs"
)

// partialSuffix marks the file of a step that is not whole.
const partialSuffix = ".partial"

// StepWriter stores one step's points as they arrive.
type StepWriter struct {
	Table Table // what has been stored so far

	run  *Writer
	name string
	file *os.File
	sum  hash.Hash

	synced   time.Time
	unsynced bool
}

// NextFile is the name of the next step's file.
func (w *Writer) NextFile(name string) string {
	return fmt.Sprintf("%03d-%s.csv", len(w.Steps)+1, unsafeInName.ReplaceAllString(name, "-"))
}

// BeginStep opens the next step's file.
func (w *Writer) BeginStep(name string, columns []Column) (*StepWriter, error) {
	s := &StepWriter{
		Table: Table{Columns: columns}, run: w, sum: sha256.New(),
		name: w.NextFile(name),
	}
	path := w.path(s.name)
	if err := errors.Join(w.transcript.err, setAside(path), setAside(path+partialSuffix)); err != nil {
		return nil, err
	}
	var err error
	if s.file, err = os.OpenFile(path+partialSuffix, os.O_CREATE|os.O_EXCL|os.O_WRONLY, filePermissions); err != nil {
		return nil, err
	}
	if err := s.write(appendHeader(nil, columns)); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// setAside keeps what an interrupted attempt at a step had measured.
func setAside(path string) error {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.unfinished-%d", strings.TrimSuffix(path, partialSuffix), n)
		if _, err := os.Lstat(aside); err != nil {
			return os.Rename(path, aside)
		}
	}
}

// Append stores and syncs more points.
func (s *StepWriter) Append(rows []Row) error {
	var text []byte
	for _, row := range rows {
		text = appendRow(text, row)
	}
	if err := s.write(text); err != nil {
		return err
	}
	s.Table.Rows = append(s.Table.Rows, rows...)
	// No bus brings points this fast, but the built-in simulator does, and would spend its time on the disk.
	s.unsynced = time.Since(s.synced) < time.Millisecond
	if s.unsynced {
		return nil
	}
	defer func() { s.synced = time.Now() }()
	return s.file.Sync()
}

func (s *StepWriter) write(text []byte) error {
	s.sum.Write(text)
	_, err := s.file.Write(text)
	return err
}

// Commit declares the step whole, and returns it as recorded.
func (s *StepWriter) Commit(step Step) (Step, error) {
	if err := s.close(); err != nil {
		return step, err
	}
	path := s.run.path(s.name)
	if err := os.Rename(path+partialSuffix, path); err != nil {
		return step, err
	}
	textfile.SyncFolder(filepath.Dir(path))
	step.File, step.Points, step.Checksum = s.name, len(s.Table.Rows), fmt.Sprintf("%x", s.sum.Sum(nil))
	return s.run.AddStep(step)
}

// Close leaves an uncommitted step marked as partial. After Commit it does nothing.
func (s *StepWriter) Close() { _ = s.close() }

func (s *StepWriter) close() (err error) {
	if s.unsynced {
		s.unsynced, err = false, s.file.Sync()
	}
	return errors.Join(err, s.file.Close())
}

// AddStep records a whole step, and returns it as recorded. A step with points goes through BeginStep.
func (w *Writer) AddStep(step Step) (Step, error) {
	step.Number = len(w.Steps) + 1
	step.Device.Limits = configs.Limits{} // they are not stored, and a step must equal itself read back
	return step, w.append(entry{Step: &step})
}
