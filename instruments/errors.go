package instruments

import (
	"errors"
	"fmt"
)

// The ways an exchange fails. After any of them, messages written since the last good reply may have been lost.
var (
	ErrTimeout      = errors.New("no reply in time")
	ErrMalformed    = errors.New("malformed reply")
	ErrDisconnected = errors.New("the link to the adapter is down")
)

// ErrNotZero is in every error that leaves it unknown whether the outputs are at zero.
var ErrNotZero = errors.New("zero is NOT confirmed")

// Error is a refusal or a fault that an instrument reported itself.
type Error struct {
	Code int // from the error queue, or the status byte of an instrument that has none
	Text string
}

func (e *Error) Error() string {
	return fmt.Sprintf("the instrument reports %q (code %d)", e.Text, e.Code)
}

// ModelError says that the instrument is a sister of the expected model. Its outputs have been zeroed.
type ModelError struct{ Expected, Found string }

func (e *ModelError) Error() string {
	return fmt.Sprintf("a %s answered, not a %s", e.Found, e.Expected)
}
