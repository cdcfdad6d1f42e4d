package bench

import (
	"context"
	"fmt"

	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// likelyAddresses is how many of a bus's first addresses are polled again if they seem empty.
const likelyAddresses = 2

// Occupant is what answers at one address.
type Occupant struct {
	Address int
	drivers.Interview
}

// Survey polls every address, the likeliest first, and calls visit for each that answers.
func (l *Link) Survey(ctx context.Context, visit func(Occupant)) error {
	for i, address := range l.Bus.Addresses() {
		var occupant *Occupant
		var err error
		for range tries {
			if occupant, err = l.look(ctx, address, i < likelyAddresses); err == nil || ctx.Err() != nil {
				break
			}
		}
		if err != nil {
			return fmt.Errorf("at GPIB address %d: %w", address, err)
		}
		if occupant != nil {
			visit(*occupant)
		}
	}
	return nil
}

// look returns what is at an address, or nil if it is empty.
func (l *Link) look(ctx context.Context, address int, likely bool) (*Occupant, error) {
	present, err := l.Bus.Device(address).Present(ctx)
	if likely && !present {
		present, err = l.Present(ctx, address)
	}
	if !present {
		return nil, err
	}
	interview, err := drivers.Recognise(ctx, l.Bus.Device(address))
	return &Occupant{address, interview}, err
}
