package runs

import (
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/vtstation/vtstation/results"
)

// LabelsFile has a run's tags and note. They stand apart from its record, so that they can be changed afterwards.
const LabelsFile = "tags.json"

type storedLabels struct {
	Format int `json:"format"`
	results.Labels
}

// Labels returns the run's date, tags and note. The date is there even beside an error.
func (r *Run) Labels() (results.Labels, error) {
	var stored storedLabels
	err := readJSON(r, LabelsFile, &stored, &stored.Format)
	if err != nil {
		stored = storedLabels{}
	}
	stored.Date = r.Record.Started.UTC().Format(time.RFC3339)
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return stored.Labels, err
}

// SaveLabels replaces the run's tags and note.
func (r *Run) SaveLabels(labels results.Labels) error {
	labels.Date = "" // the record has it
	return writeJSON(filepath.Join(r.Dir, LabelsFile), storedLabels{Format, labels})
}
