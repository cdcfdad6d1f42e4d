//go:build !unix

package simserver

import (
	"io"

	"github.com/vtstation/vtstation/internal/base/badinput"
)

func openTerminal(string) (io.ReadWriteCloser, error) {
	return nil, badinput.Errorf("this system has no pseudo-terminals").WithFix("use --listen 127.0.0.1:1234")
}
