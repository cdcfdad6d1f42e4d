//go:build linux || windows || cgo

package link

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"syscall"
	"time"

	"github.com/tarm/serial"
)

// serialPort gives tarm/serial one behaviour on every system. It hides Flush, which can discard a command.
type serialPort struct {
	io.ReadWriteCloser
	flush     func() error
	hastyEOFs int
}

func openSerial(name string, framing Framing) (io.ReadWriteCloser, error) {
	port, err := serial.OpenPort(&serial.Config{
		Name: name, Baud: framing.Baud, Size: framing.DataBits, Parity: serial.Parity(framing.Parity), ReadTimeout: readTick,
	})
	switch {
	case err == nil:
		askForLowLatency(name)
		return &serialPort{ReadWriteCloser: port, flush: port.Flush}, nil
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no serial port %s; is the adapter plugged in? (%w)", name, fs.ErrNotExist)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("cannot open %s: %w; on Linux join the port's group (dialout or uucp), "+
			"on Windows close the program that has it", name, fs.ErrPermission)
	case errors.Is(err, syscall.ENOTTY):
		return nil, fmt.Errorf("%s is not a serial port", name)
	}
	return nil, fmt.Errorf("cannot open %s at %d baud: %w", name, framing.Baud, err)
}

func (p *serialPort) discardUnsent() { _ = p.flush() }

// Read turns the io.EOF that Linux gives for a time-out into (0, nil).
// An unplugged port gives io.EOF too, but at once and for ever.
func (p *serialPort) Read(data []byte) (int, error) {
	const enough = 5
	start := time.Now()
	n, err := p.ReadWriteCloser.Read(data)
	switch {
	case !errors.Is(err, io.EOF):
		p.hastyEOFs = 0
		return max(n, 0), err
	case time.Since(start) > readTick/4:
		p.hastyEOFs = 0
	default:
		p.hastyEOFs++
		if p.hastyEOFs >= enough {
			return 0, errors.New("the serial port is gone")
		}
	}
	return n, nil
}
