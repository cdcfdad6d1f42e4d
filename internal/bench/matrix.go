package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// guardedMatrix is the only way from a run to the relays. It has every source confirm zero before any of them moves.
type guardedMatrix struct {
	bench  *Bench
	relays instruments.Matrix
	settle time.Duration
}

func (g guardedMatrix) Connect(ctx context.Context, route []instruments.Crosspoint) error {
	if err := g.bench.ZeroSources(ctx); err != nil {
		return fmt.Errorf("no relay was moved: %w", err)
	}
	if err := g.relays.Connect(ctx, route); err != nil {
		return codes.MatrixFault.Wrap(err)
	}
	return g.bench.Clock.Sleep(ctx, g.settle)
}

func (g guardedMatrix) Verify(ctx context.Context) error {
	return codes.MatrixFault.Wrap(g.relays.Verify(ctx))
}

// ZeroSources zeroes every instrument that can put a bias on the device, whichever fails, even once ctx has ended.
// It returns nil only if each confirms it.
func (b *Bench) ZeroSources(ctx context.Context) error {
	var err error
	for _, c := range b.opened {
		if c.place.Role.IsSource() {
			err = errors.Join(err, detached(ctx, c.Halt))
		}
	}
	return err
}
