//go:build !linux && !windows && !cgo

package gpib

import (
	"fmt"
	"io"
)

func openSerial(name string, _ int) (io.ReadWriteCloser, error) {
	return nil, fmt.Errorf("cannot open %s: on this system serial ports need a build with CGO_ENABLED=1", name)
}
