package drivers

import (
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/controller"
	"github.com/vtstation/vtstation/internal/link/linuxgpib"
	"github.com/vtstation/vtstation/internal/link/visa"
	"github.com/vtstation/vtstation/internal/link/vxi11"
)

// openVXI11 connects a LAN/GPIB gateway or a LAN instrument.
func openVXI11(ctx context.Context, options LinkOptions) (Bus, error) {
	dial := func(address string) (io.ReadWriteCloser, error) { return link.Dial(address, link.Framing{}) }
	if options.Dial != nil {
		dial = func(string) (io.ReadWriteCloser, error) { return options.Dial() }
	}
	client := vxi11.New(dial, options.ClockOrWall(), options.Port.Where, options.Port.Name())
	return openController(ctx, client, options)
}

// openVISA connects a board or one resource of the installed VISA library.
func openVISA(ctx context.Context, options LinkOptions) (Bus, error) {
	return openController(ctx, visa.New(options.Port.Where), options)
}

// openLinuxGPIB connects a board of linux-gpib.
func openLinuxGPIB(ctx context.Context, options LinkOptions) (Bus, error) {
	board, err := strconv.Atoi(options.Port.Where)
	if err != nil {
		return nil, err
	}
	return openController(ctx, linuxgpib.New(board), options)
}

// openController claims the link's main instrument at once, so that one that is in use is a busy bus,
// and not a failure to zero it.
func openController(ctx context.Context, c controller.Controller, options LinkOptions) (Bus, error) {
	b := controllerBus{addresses: gpibAddresses()}
	if options.Port.Alone() {
		b.addresses = []int{0}
	}
	b.main = b.addresses[0]
	if options.Main != nil {
		b.main = options.Main.Address
	}
	var err error
	if b.Bus, err = controller.Open(ctx, c, b.main, options.Options); err != nil {
		return nil, err
	}
	if options.Main != nil {
		if err := b.Claim(ctx, b.main, options.LockWait); err != nil {
			return nil, errors.Join(err, b.Close())
		}
	}
	return b, nil
}

type controllerBus struct {
	*controller.Bus
	addresses []int
	main      int // an address that is likely to be ours
}

var _ Operator = controllerBus{}

func (b controllerBus) Addresses() []int { return b.addresses }

func (b controllerBus) Device(address int) Device { return b.Bus.Device(address) }

// Operate uses any address, since the simulator takes the request before it reaches an instrument.
func (b controllerBus) Operate(ctx context.Context, action string) (string, error) {
	return b.Device(b.main).Query(ctx, operatorPrefix+action)
}
