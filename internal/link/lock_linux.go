package link

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"syscall"
)

// tryLock binds an abstract socket. Unlike a lock file it needs no folder that all users can write,
// is seen by a service with a private /tmp, and leaves nothing behind. No connection to it is ever accepted.
func tryLock(name string) (io.Closer, error) {
	listener, err := net.Listen("unix", "@"+name)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, ErrBusy
	}
	return listener, err
}

// holder asks the kernel which process bound the socket.
func holder(name string) string {
	const unknown = "another program"
	socket, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return unknown
	}
	defer func() { _ = syscall.Close(socket) }()
	if syscall.Connect(socket, &syscall.SockaddrUnix{Name: "@" + name}) != nil {
		return unknown
	}
	peer, err := syscall.GetsockoptUcred(socket, syscall.SOL_SOCKET, syscall.SO_PEERCRED)
	if err != nil || peer.Pid == 0 {
		return unknown
	}
	arguments, err := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", peer.Pid))
	if err != nil {
		return fmt.Sprintf("process %d", peer.Pid)
	}
	return fmt.Sprintf(
		"process %d, %.120q", peer.Pid, strings.TrimSpace(strings.ReplaceAll(string(arguments), "\x00", " ")),
	)
}
