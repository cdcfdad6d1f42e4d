//go:build unix

package datafile

import "syscall"

// readSmallFile reads a regular file that fits the buffer, and reports false for any other, or on any error.
// It takes four system calls where package os takes ten, which counts in a folder of thousands.
func readSmallFile(path string, buffer []byte) ([]byte, bool) {
	var stat syscall.Stat_t
	// Looking first leaves a named pipe unopened, and so its writer undisturbed.
	if syscall.Stat(path, &stat) != nil || stat.Mode&syscall.S_IFMT != syscall.S_IFREG || stat.Size >= int64(len(buffer)) {
		return nil, false
	}
	file, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, false
	}
	n, err := syscall.Read(file, buffer)
	if closeErr := syscall.Close(file); err != nil || closeErr != nil || int64(n) != stat.Size {
		return nil, false
	}
	return buffer[:n], true
}
