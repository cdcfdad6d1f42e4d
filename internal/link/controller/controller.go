// Package controller reaches instruments through a controller that takes whole messages and reports how each fared:
// a VXI-11 gateway, a VISA library or linux-gpib. It adds what they share: the checks of a reply, the transcript,
// and the pause before a lost connection is made again.
package controller

import (
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// Operation is one thing that a controller can do. Its text names it in the transcript.
type Operation string

const (
	Identify Operation = "identify" // say what the controller is, without touching the bus
	Claim    Operation = "claim"    // connect to the address and lock it, as every operation below does if it must
	Release  Operation = "release"  // undo Claim
	Write    Operation = ">"        // send the data, with EOI on the last byte
	Read     Operation = "<"        // receive until EOI, or up to ReadSize bytes
	Poll     Operation = "poll"     // receive the status byte
	Clear    Operation = "clear"    // send a selected device clear
	Local    Operation = "local"    // give the front panel back
)

// ReadSize holds the longest reply that a driver asks for, since a gateway can lose bytes between partial reads.
const ReadSize = 128 << 10

// ErrAbsent means that the controller finds no instrument at an address.
// It is a kind of time-out, as it is on an adapter, since the instrument may be restarting.
var ErrAbsent = fmt.Errorf("%w: no instrument is there", instruments.ErrTimeout)

// ErrBus is a transfer that failed on the bus, which is worth trying again.
var ErrBus = fmt.Errorf("%w: the transfer failed", instruments.ErrMalformed)

// Request is an operation on one instrument.
type Request struct {
	Operation Operation
	Address   int // 0 for an instrument that is alone on its link
	Data      []byte
	Limit     time.Duration // for the whole transfer
}

// Response is what came back. A read that times out still has the bytes that came.
type Response struct {
	Data  []byte
	Ended bool // the instrument marked the end of its message
}

// Controller carries out requests in order, and returns from each a few seconds after its limit at the latest.
//
// Its errors wrap those of this package and of [instruments], or link.ErrBusy if another program has locked
// the instrument. After [instruments.ErrDisconnected] it connects again by itself.
type Controller interface {
	Do(Request) (Response, error)
	Close() error
}
