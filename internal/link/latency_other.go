//go:build !linux && (windows || cgo)

package link

// askForLowLatency can do nothing here: the latency of an FTDI chip is a setting of its driver, for an administrator.
func askForLowLatency(string) {}
