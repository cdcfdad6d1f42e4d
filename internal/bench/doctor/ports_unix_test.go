//go:build !windows

package doctor

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestOnlyLikelyPortsAreListed(t *testing.T) {
	const adapter = "serial/by-id/usb-Prologix_Prologix_GPIB-USB_Controller_PX1-if00-port0"
	for want, names := range map[string][]string{
		adapter:   {adapter, "serial/by-id/usb-Quectel_Modem-if02-port0", "ttyUSB0", "ttyUSB1"},
		"ttyACM0": {"ttyACM0", "ttyS0", "tty1"},
	} {
		dev := t.TempDir()
		for _, name := range names {
			path := filepath.Join(dev, name)
			if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(path, nil, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if got := likelyPorts(dev); !slices.Equal(got, []string{filepath.Join(dev, want)}) {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}
