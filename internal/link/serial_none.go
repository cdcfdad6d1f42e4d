//go:build !linux && !windows && !cgo

package link

import (
	"fmt"
	"io"
)

func openSerial(name string, _ Framing) (io.ReadWriteCloser, error) {
	return nil, fmt.Errorf("cannot open %s: on this system serial ports need a build with CGO_ENABLED=1", name)
}
