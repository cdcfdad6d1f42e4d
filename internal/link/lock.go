package link

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

// ErrBusy means that another program holds the bus.
var ErrBusy = errors.New("the bus is in use")

// Lock claims a port for this program, waiting up to wait for another to let go of it. The claim holds
// against every user of this computer and under every name of the port, and ends with Close or with the process.
func Lock(ctx context.Context, port string, wait time.Duration) (io.Closer, error) {
	const interval = 100 * time.Millisecond
	spelling, err := Within(CallLimit, func() (string, error) { return canonical(port), nil })
	if err != nil {
		return nil, fmt.Errorf("cannot look up %s: %w", port, err)
	}
	name := fmt.Sprintf("vtstation-%.12x", sha256.Sum256([]byte(spelling)))
	for end := time.Now().Add(wait); ; {
		lock, err := tryLock(name)
		switch {
		case err == nil:
			return lock, nil
		case !errors.Is(err, ErrBusy):
			return nil, fmt.Errorf("cannot lock %s: %w", port, err)
		case !time.Now().Before(end):
			// Reading about a process that is stuck in the kernel can block too.
			who, _ := Within(time.Second, func() (string, error) { return holder(name), nil })
			return nil, fmt.Errorf("%w: %s is held by %s", ErrBusy, port, cmp.Or(who, "another program"))
		}
		if err := (instruments.WallClock{}).Sleep(ctx, interval); err != nil {
			return nil, err
		}
	}
}

// canonical gives all the names of one port the same spelling.
// A name that leads nowhere fails later, when it is opened.
func canonical(port string) string {
	if strings.Contains(port, "://") {
		return strings.ToLower(port) // a board of a library
	}
	if isNetwork(port) {
		if address, err := net.ResolveTCPAddr("tcp", port); err == nil {
			return address.String()
		}
		return port
	}
	if runtime.GOOS == "windows" {
		return strings.ToUpper(strings.TrimPrefix(port, `\\.\`))
	}
	if absolute, err := filepath.Abs(port); err == nil {
		port = absolute
	}
	if target, err := filepath.EvalSymlinks(port); err == nil {
		return target
	}
	return port
}
