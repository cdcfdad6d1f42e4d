// Package library calls a vendor's shared library, which is loaded at run time with no cgo.
// On Linux that takes the build tag gpib, since a program that can load libraries is no longer static.
package library

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
)

// Wanted describes a library.
type Wanted struct {
	Title    string   // for messages
	Files    []string // the names under which it is installed
	Variable string   // of the environment, which names a file in their place
	Remedy   string   // for a library that is missing
}

// errLeftOut is the error of a program that was built with no way to load libraries.
var errLeftOut = errors.New("this build of vtstation cannot load it; on Linux, build with 'go install -tags gpib'")

// Function is a C function whose arguments are all integers or pointers.
type Function uintptr

// Load finds the library, and sets each function from its name. The library stays loaded until the program ends.
func Load(wanted Wanted, functions map[string]*Function) error {
	files := wanted.Files
	if chosen := os.Getenv(wanted.Variable); chosen != "" {
		files = []string{chosen}
	}
	var firstFailure error
	for _, file := range files {
		handle, err := open(file)
		if errors.Is(err, errLeftOut) {
			return fmt.Errorf("the port needs %s, and %w", wanted.Title, err)
		}
		if err == nil {
			return bind(handle, file, wanted, functions)
		}
		firstFailure = cmp.Or(firstFailure, err)
	}
	return fmt.Errorf("cannot load %s, %s (%w); %s, or set %s to its file",
		wanted.Title, strings.Join(files, " or "), firstFailure, wanted.Remedy, wanted.Variable)
}

func bind(handle uintptr, file string, wanted Wanted, functions map[string]*Function) error {
	for name, function := range functions {
		address, err := find(handle, name)
		if err != nil {
			return fmt.Errorf("%s is not %s: it has no function %s", file, wanted.Title, name)
		}
		*function = Function(address)
	}
	return nil
}

// Call calls the function, and returns the 32 bits of its result.
// A pointer must be converted to uintptr in the call's own arguments, which keeps what it points to in place.
//
//go:uintptrescapes
func (f Function) Call(arguments ...uintptr) int32 { return int32(call(uintptr(f), arguments)) }
