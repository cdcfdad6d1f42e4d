package visa

import (
	"errors"
	"fmt"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

var locked = controller.Meaning{Text: "another program has locked it", Kind: link.ErrBusy}

// meanings has the statuses that a link can be expected to give.
var meanings = map[uint32]controller.Meaning{
	0xBFFF0000: {Text: "system error", Kind: instruments.ErrDisconnected},
	0xBFFF000E: {Text: "the session is no longer valid", Kind: instruments.ErrDisconnected},
	0xBFFF000F: locked,
	0xBFFF0011: {Text: "not found; check the name, and that the adapter is plugged in", Kind: controller.ErrAbsent},
	0xBFFF0012: {Text: "that is not a resource name"},
	0xBFFF0015: {Text: "no reply in time", Kind: instruments.ErrTimeout},
	0xBFFF003E: {Text: "I/O error", Kind: controller.ErrBus},
	0xBFFF005F: {Text: "no instrument listens", Kind: controller.ErrAbsent},
	0xBFFF0060: {Text: "the board is not the controller of its bus", Kind: instruments.ErrDisconnected},
	0xBFFF0067: {Text: "operation not supported", Kind: errors.ErrUnsupported},
	0xBFFF0072: {Text: "another program is using it", Kind: link.ErrBusy},
	0xBFFF009E: {Text: "a library that VISA needs is missing; install the adapter's driver"},
	0xBFFF00A5: {Text: "no such board is set up, or it is unplugged", Kind: instruments.ErrDisconnected},
	0xBFFF00A6: {Text: "the connection is lost", Kind: instruments.ErrDisconnected},
}

// errorOf turns a status into an error. Every status that is not negative is a success.
func errorOf(status int32) error {
	if status >= 0 {
		return nil
	}
	code := uint32(status)
	return controller.Refusal{Meaning: meanings[code], Code: fmt.Sprintf("VISA status 0x%08X", code)}
}

// whileOpening gives a time-out the meaning that it has in viOpen, which waits for nothing but the lock.
func whileOpening(err error) error {
	const timeout = 0xBFFF0015
	if refusal, ok := errors.AsType[controller.Refusal](err); ok && refusal.Meaning == meanings[timeout] {
		refusal.Meaning = locked
		return refusal
	}
	return err
}
