package simserver

import "golang.org/x/sys/unix"

// stall suspends or restarts the output of the terminal's client.
func (t *terminal) stall(on bool) error {
	action := unix.TCOON
	if on {
		action = unix.TCOOFF
	}
	return unix.IoctlSetInt(int(t.slave.Fd()), unix.TCXONC, action)
}
