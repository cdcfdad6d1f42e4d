//go:build !windows && !(linux && gpib)

package library

func open(string) (uintptr, error) { return 0, errLeftOut }

func find(uintptr, string) (uintptr, error) { return 0, errLeftOut }

// call is never reached, since no function can be found.
func call(uintptr, []uintptr) uintptr { return 0 }
