package drivers

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/vtstation/vtstation/instruments/gpib"
)

// openAdapter connects a Prologix or AR488, on a serial port or over TCP.
func openAdapter(ctx context.Context, options LinkOptions) (Bus, error) {
	dial := options.Dial
	if dial == nil {
		dial = func() (io.ReadWriteCloser, error) { return gpib.Dial(options.Port.Where, options.Baud) }
	}
	bus, err := gpib.Open(ctx, gpib.Options{
		Dial: dial, Clock: options.Clock, Transcript: options.Transcript, Log: options.Log,
	})
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("%w; %s hangs up, and a LAN/GPIB gateway is written vxi11://HOST", err, options.Port)
	}
	if err != nil {
		return nil, err
	}
	return adapterBus{bus}, nil
}

type adapterBus struct{ *gpib.Bus }

var _ Operator = adapterBus{}

func (b adapterBus) Identity() string { return b.Version() }

func (b adapterBus) Device(address int) Device { return b.Bus.Device(address) }

func (adapterBus) Addresses() []int { return gpibAddresses() }

// gpibAddresses starts at the address with which HP's instruments leave the factory.
func gpibAddresses() []int {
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
