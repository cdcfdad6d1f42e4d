package vxi11

import (
	"errors"
	"fmt"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

// meanings has the codes with which every result of the core channel starts.
var meanings = map[uint32]controller.Meaning{
	1:  {Text: "syntax error"},
	3:  {Text: "device not accessible", Kind: controller.ErrAbsent},
	4:  {Text: "the link is no longer valid", Kind: instruments.ErrDisconnected},
	5:  {Text: "parameter error"},
	8:  {Text: "operation not supported", Kind: errors.ErrUnsupported},
	9:  {Text: "out of resources"},
	11: {Text: "locked by another link", Kind: link.ErrBusy},
	15: {Text: "no reply in time", Kind: instruments.ErrTimeout},
	17: {Text: "I/O error, as when no instrument listens", Kind: controller.ErrBus},
	21: {Text: "invalid address"},
	23: {Text: "aborted", Kind: controller.ErrBus},
}

func errorOf(code uint32) error {
	if code == 0 {
		return nil
	}
	return controller.Refusal{Meaning: meanings[code], Code: fmt.Sprintf("VXI-11 error %d", code)}
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[controller.Refusal](err)
	return refused
}

// unreachableError is a server that could not be connected to.
type unreachableError struct {
	mapper string
	cause  error
}

func (e unreachableError) Error() string {
	return fmt.Sprintf("no VXI-11 server at %s: %v", e.mapper, e.cause)
}

func (unreachableError) Unwrap() error { return instruments.ErrDisconnected }

// busyError is an instrument that is locked. The lock may be that of our own lost connection, so drivers try again.
type busyError struct{ mapper, device string }

func (e busyError) Error() string {
	return fmt.Sprintf("%v: another connection to %s has locked %s; if no computer is using it, restart the gateway",
		link.ErrBusy, e.mapper, e.device)
}

func (busyError) Unwrap() []error { return []error{link.ErrBusy, instruments.ErrDisconnected} }
