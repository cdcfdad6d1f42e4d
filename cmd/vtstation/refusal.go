package main

import (
	"os"
	"strings"

	"github.com/vtstation/vtstation/internal/present/output"
	"github.com/vtstation/vtstation/results"
)

// shortenedError has a shorter message than the error that it stands for.
type shortenedError struct {
	message string
	cause   error
}

func (e shortenedError) Error() string { return e.message }
func (e shortenedError) Unwrap() error { return e.cause }

// withoutRepeats takes out of an error the reasons for refusing that the table has just given.
// They stay if the table went elsewhere, and the error is all that the user sees.
func (f *outputFlags) withoutRepeats(err error, doc results.Document) error {
	if err == nil || f.format() != output.Table || isTerminal(os.Stderr) && !isTerminal(os.Stdout) {
		return err
	}
	message := err.Error()
	for _, r := range doc.Results {
		if r.Error != "" {
			message = strings.Replace(message, ": "+r.Error, "; the table says why", 1)
		}
	}
	return shortenedError{message, err}
}
