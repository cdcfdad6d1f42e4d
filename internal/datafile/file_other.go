//go:build !unix

package datafile

func readSmallFile(string, []byte) ([]byte, bool) { return nil, false }
