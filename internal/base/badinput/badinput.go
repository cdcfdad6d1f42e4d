// Package badinput is the error for a wrong argument or file: the kind that exits with status 2.
package badinput

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Position is a place in a file. Either part may be unknown.
type Position struct {
	File string
	Line int
}

// Error says where the input is wrong, why, and how to put it right.
type Error struct {
	Position
	Cause, Fix string
}

// Errorf returns an error that belongs to no file, such as a wrong flag.
func Errorf(format string, args ...any) *Error {
	return Position{}.Errorf(format, args...)
}

// Errorf returns an error at p.
func (p Position) Errorf(format string, args ...any) *Error {
	return &Error{Position: p, Cause: fmt.Sprintf(format, args...)}
}

// WithFix adds what the user should do.
func (e *Error) WithFix(format string, args ...any) *Error {
	e.Fix = fmt.Sprintf(format, args...)
	return e
}

func (e *Error) Error() string {
	text := e.Cause
	if e.Fix != "" {
		text += "; " + e.Fix
	}
	switch {
	case e.File == "":
		return text
	case e.Line == 0:
		return e.File + ": " + text
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, text)
}

// Is reports whether err is, or wraps, bad input.
func Is(err error) bool {
	_, ok := errors.AsType[*Error](err)
	return ok
}

// Hide keeps the text of err and what errors.Is finds in it, but not that it is bad input.
// It is for a failure after the bench was touched, since bad input promises that nothing was sent.
func Hide(err error) error {
	if !Is(err) {
		return err
	}
	return hidden{err}
}

type hidden struct{ cause error }

func (h hidden) Error() string        { return h.cause.Error() }
func (h hidden) Is(target error) bool { return errors.Is(h.cause, target) }

func (h hidden) As(target any) bool {
	_, wantsBadInput := target.(**Error)
	return !wantsBadInput && errors.As(h.cause, target)
}

// Suggest names the choice that a mistyped word is nearest to, or else lists them all.
func Suggest(word string, choices []string) string {
	const longestWord = 64
	if len(choices) == 0 {
		return "there are none"
	}
	nearest, least := "", len(word)/3+2
	if len(word) <= longestWord {
		for _, choice := range choices {
			if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(choice)); d < least && d < len(choice) {
				nearest, least = choice, d
			}
		}
	}
	if nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "choose from " + strings.Join(choices, ", ")
}
