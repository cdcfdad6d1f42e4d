package bench

import (
	"context"
	"errors"
	"fmt"

	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// likelyAddresses is how many of a bus's first addresses are polled again if they seem empty.
const likelyAddresses = 2

// Occupant is what answers at one place. The placement has no model: the interview tells that.
type Occupant struct {
	drivers.Placement
	drivers.Interview
}

// Survey polls every address of the station's bus, the likeliest first, and calls visit for each that answers.
// It then visits each instrument that has a link of its own.
func (l *Link) Survey(ctx context.Context, visit func(Occupant)) error {
	var places []drivers.Placement
	for _, address := range l.Bus.Addresses() {
		places = append(places, drivers.Placement{Address: address})
	}
	for _, p := range l.Placements {
		if p.Port != "" {
			places = append(places, p.As(nil))
		}
	}
	var failures error
	for i, place := range places {
		var occupant *Occupant
		var err error
		for range tries {
			if occupant, err = l.look(ctx, place, i < likelyAddresses || place.Port != ""); err == nil || ctx.Err() != nil {
				break
			}
		}
		switch {
		case err != nil && place.Port == "" && !errors.Is(err, ErrBusy):
			return fmt.Errorf("%s: %w", place.Where(), err)
		case err != nil:
			failures = errors.Join(failures, fmt.Errorf("%s: %w", place.Where(), err))
		case occupant != nil:
			visit(*occupant)
		}
	}
	return failures
}

// look returns what is at a place, or nil if it is empty.
func (l *Link) look(ctx context.Context, place drivers.Placement, likely bool) (*Occupant, error) {
	present, err := l.Device(place).Present(ctx)
	if likely && !present {
		present, err = l.Present(ctx, place)
	}
	if !present {
		return nil, err
	}
	interview, err := drivers.Recognise(ctx, l.Device(place))
	return &Occupant{place.As(nil), interview}, err
}
