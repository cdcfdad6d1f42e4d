//go:build !unix

package simserver

import (
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
)

func openTerminal(string) (stallable, error) {
	return nil, badinput.Errorf("this system has no pseudo-terminals").
		WithFix("use %s", option.Name("listen").With("127.0.0.1:1234"))
}
