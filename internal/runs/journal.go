package runs

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"path/filepath"
)

// entry is one line of the journal. The journal only grows, so a crash can tear its last line and nothing else.
type entry struct {
	Step     *Step     `json:"step,omitempty"`
	Analysis *Analysis `json:"analysis,omitempty"`
	Event    *Event    `json:"event,omitempty"`
}

func (r *Run) add(e entry) {
	switch {
	case e.Step != nil:
		r.Steps = append(r.Steps, *e.Step)
	case e.Analysis != nil:
		r.Analyses = append(r.Analyses, *e.Analysis)
	case e.Event != nil:
		r.Events = append(r.Events, *e.Event)
	}
}

func (r *Run) readJournal() error {
	data, err := r.readFile(JournalFile)
	if errors.Is(err, fs.ErrNotExist) && r.Record.Outcome != Completed {
		return nil
	}
	if err != nil {
		return err
	}
	data = wholeLines(data)
	r.journalSize = int64(len(data))
	number := 0
	for line := range bytes.Lines(data) {
		number++
		var e entry
		if err := json.Unmarshal(line, &e); err != nil {
			return damaged(filepath.Join(r.Dir, JournalFile), number, err.Error())
		}
		if cause := r.misfit(e); cause != "" {
			return damaged(filepath.Join(r.Dir, JournalFile), number, cause)
		}
		r.add(e)
	}
	return nil
}

// misfit says why an entry cannot follow those already read.
func (r *Run) misfit(e entry) string {
	if e.Step != nil && e.Step.Number != len(r.Steps)+1 {
		return "a step is missing or out of order"
	}
	if e.Analysis != nil {
		for _, number := range e.Analysis.Steps {
			if number < 1 || number > len(r.Steps) {
				return "an analysis names a step that the run does not have"
			}
		}
	}
	return ""
}

// wholeLines drops a last line that a crash cut short.
func wholeLines(data []byte) []byte {
	return data[:bytes.LastIndexByte(data, '\n')+1]
}
