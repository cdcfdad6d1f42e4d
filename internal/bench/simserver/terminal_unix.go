//go:build unix

package simserver

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
)

// terminal is the master side of a pseudo-terminal. The slave is kept open, or reads would fail between clients.
type terminal struct {
	*os.File
	slave *os.File
	link  string
}

// openTerminal makes a raw pseudo-terminal, and then the link to it.
func openTerminal(link string) (stallable, error) {
	if err := removeStaleLink(link); err != nil {
		return nil, err
	}
	master, slave, err := pty.Open()
	if err != nil {
		return nil, fmt.Errorf("cannot make a pseudo-terminal: %w; try %s", err, option.Name("listen"))
	}
	defer master.Close()
	t := &terminal{slave: slave}
	if _, err = term.MakeRaw(int(slave.Fd())); err == nil {
		t.File, err = interruptible(master)
	}
	if err == nil {
		if err = os.Symlink(slave.Name(), link); err != nil {
			err = badinput.Errorf("cannot make the link %s: %v", link, errors.Unwrap(err)).
				WithFix("give %s a name in a folder that you can write to", option.Name("pty"))
		}
	}
	if err != nil {
		_ = t.Close()
		return nil, err
	}
	t.link = link
	return t, nil
}

// interruptible returns a copy of the file whose Close ends a Read or Write in progress.
func interruptible(file *os.File) (*os.File, error) {
	descriptor, err := syscall.Dup(int(file.Fd()))
	if err != nil {
		return nil, err
	}
	syscall.CloseOnExec(descriptor)
	err = syscall.SetNonblock(descriptor, true)
	return os.NewFile(uintptr(descriptor), file.Name()), err
}

// removeStaleLink removes what a killed simulator left, and nothing else.
func removeStaleLink(link string) error {
	if _, err := os.Lstat(link); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	target, _ := os.Readlink(link)
	if !strings.HasPrefix(target, "/dev/pts/") && !strings.HasPrefix(target, "/dev/ttys") {
		return badinput.Errorf("%s exists, and is not a link to a pseudo-terminal", link).
			WithFix("give %s another name", option.Name("pty"))
	}
	return os.Remove(link)
}

// Close removes the link, unless another simulator has taken it over.
func (t *terminal) Close() error {
	if target, _ := os.Readlink(t.link); target == t.slave.Name() {
		_ = os.Remove(t.link)
	}
	return errors.Join(t.File.Close(), t.slave.Close())
}
