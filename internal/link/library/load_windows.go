package library

import (
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/windows"
)

// open looks beside the program, in the system's folder and then along PATH.
// It never looks in the current folder, which may hold other people's files.
func open(file string) (uintptr, error) {
	if filepath.Base(file) != file {
		return openPath(file)
	}
	handle, err := windows.LoadLibraryEx(file, 0, windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	if err == nil {
		return uintptr(handle), nil
	}
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		path := filepath.Join(folder, file)
		if _, missing := os.Stat(path); missing == nil && filepath.IsAbs(path) {
			return openPath(path)
		}
	}
	return 0, err
}

func openPath(path string) (uintptr, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return 0, err
	}
	const search = windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS | windows.LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR
	handle, err := windows.LoadLibraryEx(path, 0, search)
	return uintptr(handle), err
}

func find(handle uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(handle), name)
}

func call(function uintptr, arguments []uintptr) uintptr {
	result, _, _ := syscall.SyscallN(function, arguments...)
	return result
}
