package gpib

import (
	"context"
	"io"
	"time"

	"github.com/vtstation/vtstation/internal/link"
)

// ErrBusy means that another program holds the bus.
var ErrBusy = link.ErrBusy

// Dial opens a serial port, or host:port of a Prologix Ethernet adapter (which listens on 1234).
// A baud rate of 0 is 115200. Read on the port returns (0, nil) after 100 ms with nothing to read.
func Dial(port string, baud int) (io.ReadWriteCloser, error) {
	return link.Dial(port, link.Framing{Baud: baud})
}

// Lock claims a port for this program, waiting up to wait for another to let go of it. The claim holds
// against every user of this computer and under every name of the port, and ends with Close or with the process.
func Lock(ctx context.Context, port string, wait time.Duration) (io.Closer, error) {
	return link.Lock(ctx, port, wait)
}
