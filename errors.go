package vtstation

import (
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
)

// The errors that a caller can tell apart with errors.Is. Any other error but an [InputError] is a measurement
// that failed or was interrupted; the outcome's diagnostics then have its code.
var (
	// ErrOutOfLimits means that the measurement was sound, and a result is outside its limits.
	ErrOutOfLimits = results.ErrOutOfLimits
	// ErrOutputsUnknown means that the outputs could not be confirmed to be zero, and may be live.
	ErrOutputsUnknown = sequences.ErrOutputsUnknown
	// ErrBusy means that another program is using the bench.
	ErrBusy = bench.ErrBusy
)

// InputError is a mistake in a request or a file, and means that nothing was sent to an instrument.
// Find it with errors.As and a *InputError. Its fields are File and Line, where they are known, Cause and Fix.
type InputError = badinput.Error
