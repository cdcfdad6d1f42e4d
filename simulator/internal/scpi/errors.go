// Package scpi is what the simulated IEEE 488.2 instruments share: the SCPI grammar,
// the exchange of messages with the bus, the error queue and the status registers.
package scpi

import "fmt"

// Error is an entry of the error queue.
type Error struct {
	Code int
	Text string
}

// Error returns the entry as :SYSTem:ERRor? sends it.
func (e Error) Error() string { return fmt.Sprintf(`%+d,"%s"`, e.Code, e.Text) }

// The standard errors.
var (
	ErrCharacter     = Error{-101, "Invalid character"}
	ErrSyntax        = Error{-102, "Syntax error"}
	ErrSeparator     = Error{-103, "Invalid separator"}
	ErrDataType      = Error{-104, "Data type error"}
	ErrExtra         = Error{-108, "Parameter not allowed"}
	ErrMissing       = Error{-109, "Missing parameter"}
	ErrHeader        = Error{-113, "Undefined header"}
	ErrNumeric       = Error{-128, "Numeric data not allowed"}
	ErrSuffix        = Error{-131, "Invalid suffix"}
	ErrTrigger       = Error{-211, "Trigger ignored"}
	ErrInit          = Error{-213, "Init ignored"}
	ErrConflict      = Error{-221, "Settings conflict"}
	ErrRange         = Error{-222, "Data out of range"}
	ErrTooMuch       = Error{-223, "Too much data"}
	ErrIllegal       = Error{-224, "Illegal parameter value"}
	ErrStale         = Error{-230, "Data corrupt or stale"}
	errQueueOverflow = Error{-350, "Queue overflow"}
	errInterrupted   = Error{-410, "Query INTERRUPTED"}
	errUnterminated  = Error{-420, "Query UNTERMINATED"}
	errDeadlocked    = Error{-430, "Query DEADLOCKED"}
)

// Because adds the cause to the text, after a semicolon as SCPI has it.
func (e Error) Because(cause string) Error { return Error{e.Code, e.Text + ";" + cause} }

// The bits of the standard event register.
const (
	eventComplete  = 1
	eventQuery     = 4
	eventDevice    = 8
	eventExecution = 16
	eventCommand   = 32
	eventPowerOn   = 128
)

func (e Error) event() int {
	switch -e.Code / 100 {
	case 1:
		return eventCommand
	case 2:
		return eventExecution
	case 4:
		return eventQuery
	}
	return eventDevice
}
