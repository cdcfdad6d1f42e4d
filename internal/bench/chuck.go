package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/lakeshore33x"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/shell"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

const (
	// chuckPoll is the time between two looks at a chuck that is on its way.
	chuckPoll = time.Second
	// boldestShare is the most of the way to a limit that one change of the set point may cover.
	// A loop can then overshoot by two thirds of its step, which only a badly tuned one does.
	boldestShare = 0.6
	// stageSoak is how long the chuck must be steady at a set point on the way to another.
	stageSoak = 5 * time.Second
	// sameSetPoint is the kelvin within which a set point that is read back is the one that was sent.
	sameSetPoint = 0.02
)

// chuck brings a controller to a temperature and watches it there. After a fault it leaves the heater off.
type chuck struct {
	configs.Chuck
	controller drivers.Controller
	clock      instruments.Clock
	// held says that an earlier run may have left the chuck settled, so that it needs no second soak.
	held bool

	setPoint float64 // zero until there is one
}

// span is a range of temperatures, in kelvin.
type span struct{ lowest, highest float64 }

func (c *chuck) Reach(ctx context.Context, kelvin, lowest, highest float64) error {
	return c.offAfter(ctx, c.reach(ctx, kelvin, span{lowest, highest}))
}

func (c *chuck) Temperature(ctx context.Context) (float64, error) {
	now, err := c.read(ctx, span{0, math.Inf(1)})
	return now.Temperature, c.offAfter(ctx, err)
}

// offAfter switches the heater off after a fault. An interruption is none, and leaves the chuck to the bench's halt.
func (c *chuck) offAfter(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil {
		return err
	}
	c.setPoint = 0
	return errors.Join(err, detached(ctx, c.controller.Off))
}

func (c *chuck) reach(ctx context.Context, target float64, allowed span) error {
	if limit := c.controller.Limit(); limit != 0 {
		if target+c.Band >= limit {
			return codes.TemperatureLimit.Errorf("%s is not safely below the controller's own limit of %s",
				quantity.Temperature(target), quantity.Temperature(limit))
		}
		allowed.highest = min(allowed.highest, limit)
	}
	deadline := c.clock.Now().Add(c.Timeout)
	now, err := c.read(ctx, span{0, math.Inf(1)})
	if err != nil {
		return err
	}
	if c.held && c.setPoint == 0 && math.Abs(now.SetPoint-target) < sameSetPoint && c.isAt(now, target) {
		c.setPoint = target
		return nil
	}
	// A chuck that is found outside the limits is brought back. Until it turns it may drift further, as it was doing.
	watched := allowed
	if now.Temperature < allowed.lowest+c.Band {
		watched.lowest = 0
	}
	if now.Temperature > allowed.highest-c.Band {
		watched.highest = now.Temperature + c.Band
	}
	for stage := now.Temperature; ; {
		stage = allowed.nextStage(stage, target)
		if err := c.controller.Set(ctx, stage); err != nil {
			return codes.ChuckFault.Wrap(err)
		}
		c.setPoint = stage
		if stage == target {
			return c.await(ctx, c.Soak, deadline, watched)
		}
		if err := c.await(ctx, stageSoak, deadline, watched); err != nil {
			return err
		}
	}
}

// nextStage is the target, or a set point short of it if an overshoot could otherwise pass a limit.
func (s span) nextStage(from, target float64) float64 {
	if target > from {
		return min(target, from+boldestShare*(s.highest-from))
	}
	if s.lowest == 0 {
		return target
	}
	return max(target, from-boldestShare*(from-s.lowest))
}

func (c *chuck) isAt(now lakeshore33x.Reading, kelvin float64) bool {
	return !now.Ramping && math.Abs(now.Temperature-kelvin) <= c.Band
}

// await returns once every reading for the length of the soak has been within the band of the set point.
func (c *chuck) await(ctx context.Context, soak time.Duration, deadline time.Time, allowed span) error {
	var since time.Time
	for {
		now, err := c.read(ctx, allowed)
		switch {
		case err != nil:
			return err
		case !c.isAt(now, c.setPoint):
			since = time.Time{}
		case since.IsZero():
			since = c.clock.Now()
		}
		if !since.IsZero() && c.clock.Now().Sub(since) >= soak {
			return nil
		}
		if c.clock.Now().After(deadline) {
			return codes.ChuckTimeout.Errorf("the chuck has not settled within %g K of %s after %v, and is at %s",
				c.Band, quantity.Temperature(c.setPoint), c.Timeout, quantity.Temperature(now.Temperature))
		}
		if err := c.clock.Sleep(ctx, chuckPoll); err != nil {
			return err
		}
	}
}

// read looks twice before it believes in a fault, which one damaged digit can imitate.
func (c *chuck) read(ctx context.Context, allowed span) (now lakeshore33x.Reading, err error) {
	for range 2 {
		if now, err = c.controller.Read(ctx); err != nil {
			err = codes.ChuckFault.Wrap(err)
		} else if err = c.judge(now, allowed); err == nil {
			break
		}
	}
	return now, err
}

func (c *chuck) judge(now lakeshore33x.Reading, allowed span) error {
	switch {
	case now.Temperature < allowed.lowest || now.Temperature > allowed.highest:
		return codes.TemperatureLimit.Errorf("the chuck is at %s, which is past a limit, on its way to %s",
			quantity.Temperature(now.Temperature), quantity.Temperature(c.setPoint))
	case c.setPoint == 0:
	case now.SetPoint == 0:
		return codes.ChuckFault.Errorf("the heater has been switched off, by a fault, a power cut or by hand")
	case !now.Ramping && math.Abs(now.SetPoint-c.setPoint) > sameSetPoint:
		return codes.ChuckFault.Errorf("the set point has been changed to %s", quantity.Temperature(now.SetPoint))
	}
	return nil
}

// heaterUnknown is the error of a controller that could not be put at rest.
func heaterUnknown(err error) error {
	if err == nil {
		return nil
	}
	return codes.ChuckFault.Wrap(fmt.Errorf("THE HEATER MAY STILL BE ON: %w: %w", ErrNotZero, err))
}

// RestByCommand runs the command that makes a station's chuck safe, if it has one, even once ctx has ended.
func RestByCommand(ctx context.Context, station configs.Station) error {
	commands := station.Commands
	if commands.ChuckRest == "" {
		return nil
	}
	rest := shell.Command{Line: commands.ChuckRest, Dir: filepath.Dir(station.Source.Origin), Timeout: commands.Timeout}
	if _, err := rest.Run(context.WithoutCancel(ctx)); err != nil {
		return heaterUnknown(fmt.Errorf("the chuck_rest command %w", err))
	}
	return nil
}

// RestChuck puts a station's chuck at rest and touches nothing else. It is for the end of runs that held it.
func RestChuck(ctx context.Context, options Options) error {
	ctx = context.WithoutCancel(ctx)
	if options.Station.Chuck == nil {
		return RestByCommand(ctx, options.Station)
	}
	link, err := Connect(ctx, options)
	if err != nil {
		return heaterUnknown(err)
	}
	defer link.Close()
	return (&Bench{Link: link}).restChuck(ctx)
}
