package drivers

import (
	"context"
	"io"
	"strings"

	"github.com/vtstation/vtstation/instruments/gpib"
)

// gpibAdapter is a Prologix or AR488, on a serial port or over TCP.
var gpibAdapter = Link{
	Forms:   "a serial port such as /dev/ttyUSB0 or COM3, or host:1234 for a Prologix Ethernet adapter",
	Accepts: func(port string) bool { return !strings.Contains(port, "://") },
	Lock:    gpib.Lock,
	Open:    openAdapter,
}

func openAdapter(ctx context.Context, options LinkOptions) (Bus, error) {
	dial := options.Dial
	if dial == nil {
		dial = func() (io.ReadWriteCloser, error) { return gpib.Dial(options.Port, options.Baud) }
	}
	bus, err := gpib.Open(ctx, gpib.Options{
		Dial: dial, Clock: options.Clock, Transcript: options.Transcript, Log: options.Log,
	})
	if err != nil {
		return nil, err
	}
	return adapterBus{bus}, nil
}

type adapterBus struct{ *gpib.Bus }

var _ Operator = adapterBus{}

func (b adapterBus) Identity() string { return b.Version() }

func (b adapterBus) Device(address int) Device { return b.Bus.Device(address) }

// Addresses starts at the address with which HP's instruments leave the factory.
func (adapterBus) Addresses() []int {
	const factory, highest = 17, 30
	addresses := make([]int, highest)
	for i := range addresses {
		addresses[i] = (factory-1+i)%highest + 1
	}
	return addresses
}

func (b adapterBus) Operate(ctx context.Context, action string) (string, error) {
	return b.Ask(ctx, "operator "+action)
}
