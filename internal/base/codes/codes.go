// Package codes is the one table of diagnostic codes, each with its meaning and its remedy.
// The table is spread over a file for each part of the program. A code that has been released is never
// renamed, removed or given another meaning.
package codes

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
)

// Entry is one row of the table.
type Entry struct {
	Code    diagnostic.Code
	Meaning string
	Remedy  string
}

var table []Entry

// define adds a row to the table.
func define(code diagnostic.Code, meaning, remedy string) Entry {
	entry := Entry{Code: code, Meaning: meaning, Remedy: remedy}
	table = append(table, entry)
	return entry
}

// All returns the table in order of code.
func All() []Entry {
	return slices.SortedFunc(slices.Values(table), func(a, b Entry) int { return cmp.Compare(a.Code, b.Code) })
}

// Errorf returns a refusal with this code. It is also an error.
func (e Entry) Errorf(format string, args ...any) diagnostic.Diagnostic {
	return e.at(diagnostic.Error, fmt.Sprintf(format, args...))
}

// Warnf returns a warning with this code.
func (e Entry) Warnf(format string, args ...any) diagnostic.Diagnostic {
	return e.at(diagnostic.Warning, fmt.Sprintf(format, args...))
}

// Notef returns a note with this code.
func (e Entry) Notef(format string, args ...any) diagnostic.Diagnostic {
	return e.at(diagnostic.Note, fmt.Sprintf(format, args...))
}

func (e Entry) at(level diagnostic.Level, message string) diagnostic.Diagnostic {
	return diagnostic.Diagnostic{Code: e.Code, Level: level, Message: message}
}

// Wrap gives err this code, and keeps its text and its chain. It returns nil for nil.
func (e Entry) Wrap(err error) error {
	if err == nil {
		return nil
	}
	return coded{error: err, code: e.Code}
}

// coded is an error to which Wrap has given a code.
type coded struct {
	error
	code diagnostic.Code
}

func (c coded) Unwrap() error { return c.error }

// As lets errors.As find the code as it would find any other diagnostic.
func (c coded) As(target any) bool {
	d, ok := target.(*diagnostic.Diagnostic)
	if ok {
		*d = diagnostic.Diagnostic{Code: c.code, Level: diagnostic.Error, Message: c.Error()}
	}
	return ok
}

// Of turns an error into a refusal. The code is the first in the error's chain, or else the fallback's.
func Of(err error, fallback Entry) diagnostic.Diagnostic {
	refusal := fallback.at(diagnostic.Error, err.Error())
	if inner, ok := errors.AsType[diagnostic.Diagnostic](err); ok {
		refusal.Code = inner.Code
	}
	return refusal
}
