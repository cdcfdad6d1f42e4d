package link

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// serialInfo is the kernel's struct serial_struct (linux/serial.h), of which only the flags matter here.
type serialInfo struct {
	_     [4]int32 // type, line, port and irq
	flags int32
	_     [16]uint64 // more than the rest takes on any processor
}

// lowLatencyFlag is ASYNC_LOW_LATENCY (linux/tty_flags.h), which any user of a port may set.
const lowLatencyFlag = 1 << 13

// askForLowLatency has an FTDI chip, such as a Prologix's, pass on a short reply after 1 ms and not 16.
// Most other ports have no such setting, so a failure is no error.
func askForLowLatency(name string) {
	fd, err := unix.Open(name, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return
	}
	defer func() { _ = unix.Close(fd) }()
	var info serialInfo
	control := func(request uintptr) bool {
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(unsafe.Pointer(&info)))
		return errno == 0
	}
	if control(unix.TIOCGSERIAL) && info.flags&lowLatencyFlag == 0 {
		info.flags |= lowLatencyFlag
		control(unix.TIOCSSERIAL)
	}
}
