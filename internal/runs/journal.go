package runs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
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
		r.Events = append(r.Events, withCode(*e.Event))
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

func (r *Run) journalLines() int { return len(r.Steps) + len(r.Analyses) + len(r.Events) }

// checkJournalIsWhole notices a journal that has lost its end, as in a copy that was interrupted.
// The limits are in its last lines, so the run would otherwise pass for want of them.
func (r *Run) checkJournalIsWhole() error {
	path := filepath.Join(r.Dir, JournalFile)
	switch expected := r.Record.JournalLines; {
	case expected == nil && r.lacksWhatWasStored():
		return damaged(path, 0, "the journal is cut short: the folder holds steps or results that it does not list")
	case expected != nil && r.journalLines() < *expected:
		return damaged(path, 0,
			fmt.Sprintf("the journal is cut short: it has %d of its %d lines", r.journalLines(), *expected))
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
