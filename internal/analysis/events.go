package analysis

import (
	"cmp"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
)

// happenings says how a run ended, if it ended badly, and what happened on the way.
func happenings(run *runs.Run) diagnostic.List {
	list := ending(run.Record)
	retries := 0
	for _, event := range run.Events {
		remark := diagnostic.Diagnostic{Code: event.Code, Level: diagnostic.Warning, Message: event.Text}
		switch event.Kind {
		case runs.PromptEvent:
			continue
		case runs.RetryEvent:
			retries++
			continue
		case runs.NoteEvent:
			remark.Level = diagnostic.Note
		}
		if !slices.Contains(list, remark) {
			list = append(list, remark)
		}
	}
	if retries > 0 {
		list = append(list, codes.LinkRetries.Warnf("the link to the instruments needed retries (%d); %s has each one",
			retries, runs.JournalFile))
	}
	return list
}

func ending(record runs.Record) diagnostic.List {
	if record.Outcome == runs.Running {
		return diagnostic.List{codes.RunUnfinished.Errorf("the run has not finished")}
	}
	if record.Error == "" {
		return nil
	}
	cause := codes.RunFailed.Errorf("%s", record.Error)
	if record.Outcome == runs.Interrupted {
		cause.Code = codes.RunInterrupted.Code
	}
	cause.Code = cmp.Or(record.ErrorCode, cause.Code)
	if record.Outputs == runs.OutputsUnknown {
		return diagnostic.List{cause, codes.OutputsUnknown.Errorf("it was not confirmed that the outputs are at zero")}
	}
	return diagnostic.List{cause}
}

// asWarnings lowers errors to warnings, for a run whose failure is not that of the whole document.
func asWarnings(list diagnostic.List) diagnostic.List {
	for i := range list {
		if list[i].Level == diagnostic.Error {
			list[i].Level = diagnostic.Warning
		}
	}
	return list
}
