package driver

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

const (
	// leastHostStress is about two exchanges on the bus. A shorter stress is lost in their jitter.
	leastHostStress = 10 * time.Millisecond
	// LeastReadStress is the shortest stress that readings fit into without prolonging it much.
	LeastReadStress = 100 * time.Millisecond
	// A stress has up to mostStressGaps gaps between its readings, each of leastStressGap or more.
	mostStressGaps = 20
	leastStressGap = 50 * time.Millisecond
)

// HostStress returns the length nearest to d of a stress that the host times.
func HostStress(d time.Duration) time.Duration {
	return max(d, leastHostStress).Round(time.Millisecond)
}

// StressGaps is how many gaps to leave between readings that are spread over d.
func StressGaps(d time.Duration) int { return int(min(max(d/leastStressGap, 1), mostStressGaps)) }

// CheckStress says why the model cannot apply s. Otherwise it returns s, without its probes if it is too short to read.
func (m *Model) CheckStress(s instruments.Stress) (instruments.Stress, error) {
	if s.Duration <= 0 {
		return s, fmt.Errorf("a stress cannot last %s; give a positive time", quantity.Format(s.Duration.Seconds(), "s"))
	}
	if err := m.CheckBias(s.Sources, s.Probes); err != nil {
		return s, err
	}
	if s.Duration < LeastReadStress {
		s.Probes = nil
	}
	return s, m.CheckBias(s.Then, nil)
}

// Stress holds a checked stress by the host's clock, calling check now and then.
func (h *Holder) Stress(
	ctx context.Context, s instruments.Stress, check func() error,
) (instruments.Exposure, []instruments.Point, error) {
	if err := h.Apply(ctx, s.Sources); err != nil {
		return instruments.Exposure{}, nil, err
	}
	exposure := instruments.Exposure{Start: h.Clock.Now()}
	end := exposure.Start.Add(s.Duration)
	points, err := h.readUntil(ctx, end, s.Probes, check)
	if err == nil {
		err = h.Watch(ctx, end, check)
	}
	exposure.End = h.Clock.Now()
	if err != nil {
		return exposure, points, err
	}
	next := h.Model.Quantize(s.Then...)
	err = h.move(ctx, lowerFirst(h.Held, next), next)
	if err != nil || s.Then == nil && h.Slew == 0 {
		// The start was noted once it was confirmed, and so is the end.
		// A read-out or a ramp is timed from before the change, so that its delay is never understated.
		exposure.End = h.Clock.Now()
	}
	return exposure, points, err
}

// readUntil spreads readings from now to the end, and begins none that would pass it.
func (h *Holder) readUntil(
	ctx context.Context, end time.Time, probes []instruments.Probe, check func() error,
) (points []instruments.Point, err error) {
	if len(probes) == 0 {
		return nil, nil
	}
	for left := StressGaps(end.Sub(h.Clock.Now())); ; left-- {
		began := h.Clock.Now()
		point, err := h.Read(ctx, probes, instruments.Short)
		if err != nil {
			return points, err
		}
		points = append(points, point)
		now := h.Clock.Now()
		// The last reading begins early by what this one took, and half as much again.
		last := end.Add(-now.Sub(began) * 3 / 2)
		if left == 0 || last.Before(now) {
			return points, nil
		}
		if err := h.Watch(ctx, now.Add(last.Sub(now)/time.Duration(left)), check); err != nil {
			return points, err
		}
	}
}

// lowerFirst is [Transition] for leaving a stress: the sources that come nearer to zero move before the others,
// last on first off, so that the drain has fallen before the gate moves.
func lowerFirst(held, wanted []instruments.Source) []instruments.Source {
	changes := Transition(held, wanted)
	var falling []instruments.Source
	for _, before := range slices.Backward(held) {
		after, changed := Find(changes, before.Unit)
		if changed && (after.Level == 0 || after.Force == before.Force && nearerZero(after, before)) {
			falling = append(falling, after)
		}
	}
	rising := slices.DeleteFunc(changes, func(s instruments.Source) bool { return slices.Contains(falling, s) })
	return append(falling, rising...)
}

func nearerZero(a, b instruments.Source) bool { return a.Level*a.Level < b.Level*b.Level }
