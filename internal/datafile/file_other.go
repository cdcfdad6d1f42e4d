//go:build !unix

package datafile

func readSmallFile(string, bool, []byte) ([]byte, bool) { return nil, false }
