// Package diagnostic is how vtstation says that something is wrong or worth knowing.
//
// A program branches on a diagnostic's [Code], which never changes its meaning. The message is for people,
// and may be reworded in any release. The command "vtstation list codes" explains every code.
package diagnostic

import "slices"

// Code names one cause, such as "floating-bulk".
type Code string

// Level says how much a diagnostic matters.
type Level string

// The levels.
const (
	// Error is a refusal: there is no value.
	Error Level = "error"
	// Warning means that a value may be wrong by more than its uncertainty says.
	Warning Level = "warning"
	// Note is advice or background that casts no doubt on a value.
	Note Level = "note"
)

// Diagnostic is one remark on a result or a run.
type Diagnostic struct {
	Code    Code   `json:"code"`
	Level   Level  `json:"level"`
	Message string `json:"message"`
}

// Error returns the message, so that a refusal can travel as an error and keep its code.
func (d Diagnostic) Error() string { return d.Message }

// List is the diagnostics of one result or run, in the order in which they arose.
type List []Diagnostic

// Has reports whether any diagnostic, at any level, has the code.
func (l List) Has(code Code) bool {
	return slices.ContainsFunc(l, func(d Diagnostic) bool { return d.Code == code })
}

// At returns the diagnostics of one level.
func (l List) At(level Level) List {
	var found List
	for _, d := range l {
		if d.Level == level {
			found = append(found, d)
		}
	}
	return found
}

// Messages returns the messages of one level. The slice is never nil, so that JSON shows an empty list.
func (l List) Messages(level Level) []string {
	messages := []string{}
	for _, d := range l {
		if d.Level == level {
			messages = append(messages, d.Message)
		}
	}
	return messages
}
