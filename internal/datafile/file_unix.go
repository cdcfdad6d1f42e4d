//go:build unix

package datafile

import "syscall"

// readSmallFile reads a regular file that fits the buffer, and reports false for any other, or on any error.
// It takes four system calls where package os takes ten, and finds the path once if it is known to be regular.
func readSmallFile(path string, isRegular bool, buffer []byte) ([]byte, bool) {
	var stat syscall.Stat_t
	// Looking first leaves a named pipe unopened, and so its writer undisturbed.
	if !isRegular && (syscall.Stat(path, &stat) != nil || stat.Mode&syscall.S_IFMT != syscall.S_IFREG) {
		return nil, false
	}
	file, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, false
	}
	n, err := syscall.Read(file, buffer)
	whole := err == nil && n < len(buffer)
	if whole {
		more, err := syscall.Read(file, buffer[n:])
		whole = err == nil && more == 0
	}
	if syscall.Close(file) != nil || !whole {
		return nil, false
	}
	return buffer[:n], true
}
