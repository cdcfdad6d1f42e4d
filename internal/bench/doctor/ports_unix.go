//go:build !windows

package doctor

import (
	"path/filepath"
	"regexp"
	"slices"
)

// likelyName matches the USB chips that the adapters are built on, as udev names them.
var likelyName = regexp.MustCompile(`(?i)prologix|gpib|ar488|ftdi|arduino|sparkfun|1a86|ch34|cp210`)

// LikelyPorts lists the USB serial devices that could be a GPIB adapter. It opens none.
func LikelyPorts() []string { return likelyPorts("/dev") }

func likelyPorts(dev string) []string {
	// These names say what each device is, and stay the same after replugging.
	if named, _ := filepath.Glob(filepath.Join(dev, "serial", "by-id", "*")); len(named) > 0 {
		return slices.DeleteFunc(named, func(port string) bool { return !likelyName.MatchString(filepath.Base(port)) })
	}
	var ports []string
	for _, pattern := range []string{"ttyUSB*", "ttyACM*", "cu.usbserial*", "cu.usbmodem*", "cu.wchusbserial*"} {
		matches, _ := filepath.Glob(filepath.Join(dev, pattern))
		ports = append(ports, matches...)
	}
	return ports
}
