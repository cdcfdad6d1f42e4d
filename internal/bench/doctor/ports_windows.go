package doctor

import (
	"regexp"
	"slices"

	"golang.org/x/sys/windows/registry"
)

// likelyDriver matches the device names of the drivers for FTDI, native USB and CP2102.
var likelyDriver = regexp.MustCompile(`(?i)\\(VCP|USBSER|Silabser)\d+$`)

// LikelyPorts lists the USB serial devices that could be a GPIB adapter. It opens none.
func LikelyPorts() []string {
	key, err := registry.OpenKey(registry.LOCAL_MACHINE, `HARDWARE\DEVICEMAP\SERIALCOMM`, registry.QUERY_VALUE)
	if err != nil {
		return nil
	}
	defer key.Close()
	devices, _ := key.ReadValueNames(0)
	var ports []string
	for _, device := range devices {
		if port, _, err := key.GetStringValue(device); err == nil && likelyDriver.MatchString(device) {
			ports = append(ports, port)
		}
	}
	slices.Sort(ports)
	return ports
}
