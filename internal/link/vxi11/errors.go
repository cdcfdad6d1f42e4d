package vxi11

import (
	"errors"
	"fmt"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
)

var errShort = fmt.Errorf("%w: the VXI-11 server's answer is too short", instruments.ErrMalformed)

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

// busyError is a lock that is held elsewhere, and also a connection that is worth trying again.
type busyError struct{ error }

func (e busyError) Unwrap() []error { return []error{e.error, instruments.ErrDisconnected} }
