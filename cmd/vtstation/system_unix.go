//go:build unix

package main

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// otherFatalSignals would end the program at once, or come just before one that does.
// A real fault of the program is not caught by asking for its signal; only one that was sent to it is.
var otherFatalSignals = []os.Signal{
	syscall.SIGABRT, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGILL, syscall.SIGSEGV, syscall.SIGSYS, syscall.SIGTRAP,
	syscall.SIGXCPU,
}

func init() {
	// Only some systems have these.
	for _, name := range []string{"SIGEMT", "SIGPWR", "SIGSTKFLT"} {
		if number := unix.SignalNum(name); number != 0 {
			otherFatalSignals = append(otherFatalSignals, number)
		}
	}
}

// refuseSuspension keeps Ctrl-Z, and a terminal that stops background jobs, from freezing the program with a bias on.
func refuseSuspension() {
	signal.Ignore(syscall.SIGTSTP, syscall.SIGTTOU)
}

// terminalPath reaches the user even if standard error does not.
const terminalPath = "/dev/tty"
