package sequences

import (
	"context"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// The ways to store a sweep. An analyzer gives up its points only once a run is over.
const (
	storePieces = "pieces" // a long sweep is cut into runs
	storePoints = "points" // the host steps it
	storeWhole  = "whole"
)

const (
	// longSweep is the time from which a sweep is worth taking in pieces, and worth continuing when a run is resumed.
	longSweep = time.Minute
	pieceTime = 30 * time.Second
	// Each piece starts from 0 V and repeats the hold, so it has this many points, and lasts this many holds, at least.
	leastInPiece = 10
)

// analyzerSweep is a sweep with evenly spaced levels, as an analyzer takes it.
func analyzerSweep(g reading, stop bool) instruments.Sweep {
	sweep := instruments.Sweep{
		Probes: g.probes, Integration: g.integration, Hold: g.hold, Delay: g.delay, StopAtCompliance: stop,
	}
	for _, d := range g.bias {
		if d.Pulse != nil {
			sweep.Pulse = d.Pulse
		}
		switch d.Role {
		case bias.Swept:
			sweep.Swept, sweep.Step, sweep.Points, sweep.Double = d.Source, d.Step, d.Points, d.Double
		case bias.Following:
			sweep.Follower = &d.Source
		case bias.Outer:
			sweep.Stepped = &instruments.Stepped{Source: d.Source, Step: d.Step, Count: d.Points}
		case bias.Held:
			sweep.Constants = append(sweep.Constants, d.Source)
		}
	}
	return sweep
}

// stepInAnalyzer makes m a sweep that the analyzer runs, in pieces if it is long and may be cut.
func (w *walker) stepInAnalyzer(m *measurement, g reading, mayCut bool) {
	sweep, spec := analyzerSweep(g, m.stops), w.analyzer()
	if m.unable = spec.CheckSweep(sweep); m.unable != nil && !g.bias.Pending() {
		return
	}
	if fixed, ok := spec.(instruments.OrderSpec); ok {
		m.ownOrder = fixed.OwnOrder(sweep)
	}
	if sweep.Pulse == nil { // a repeated point would hold a level that is meant only for a pulse
		m.reading = &g
	}
	most := m.points
	if mayCut && sweep.Pulse == nil && !w.deliversAsItGoes(sweep) {
		most = pointsInPiece(spec.SweepTime(sweep)-sweep.Hold, sweep.Hold, m.points)
	}
	pieces := m.course.cut(sweep, 0, most)
	for _, piece := range pieces {
		m.estimate += spec.SweepTime(piece)
	}
	if len(pieces) > 1 {
		m.remarks = append(m.remarks, codes.SweepInPieces.Notef(
			"the sweep on line %d takes %s, so it is stored in %d pieces, with the outputs at 0 V between them; "+
				"write store: points to keep the bias on, or store: whole",
			m.position.Line, quantity.Format(m.estimate.Round(time.Second).Seconds(), "s"), len(pieces)))
	}
	m.acquire = func(ctx context.Context, b Bench, out *acquisition) error {
		store := func(points []instruments.Point) error { return out.store(samplesOf(points)...) }
		for _, piece := range m.course.cut(sweep, out.stored(), most) {
			end := out.stored() + courseOf(piece).total()
			if err := b.Analyzer.Sweep(ctx, piece, store); err != nil || out.stored() < end || out.mustStop() {
				return err
			}
		}
		return nil
	}
}

// deliversAsItGoes reports whether the driver steps a sweep itself, and so hands over each point soon after reading it.
func (w *walker) deliversAsItGoes(sweep instruments.Sweep) bool {
	spec, ok := w.setup.Analyzer.(instruments.CapabilitySpec)
	return limitsSlew(w.limits()) || ok && spec.StepsFromHost(sweep)
}

// pointsInPiece is the most points that one run should have, of a sweep whose points take so long in all.
func pointsInPiece(length, hold time.Duration, points int) int {
	if length <= longSweep {
		return points
	}
	share := max(pieceTime, leastInPiece*hold).Seconds() / length.Seconds()
	return max(int(share*float64(points)), leastInPiece)
}

// course is the order of a sweep's points: each curve in turn, there and perhaps back.
type course struct{ points, legs, curves int }

func courseOf(s instruments.Sweep) course {
	c := course{points: s.Points, legs: 1, curves: 1}
	if s.Double {
		c.legs = 2
	}
	if s.Stepped != nil {
		c.curves = s.Stepped.Count
	}
	return c
}

// length is the number of points in each curve.
func (c course) length() int { return c.points * c.legs }

func (c course) total() int { return c.length() * c.curves }

// at gives point n's index among the levels of the swept terminal, and among those of the outer one.
func (c course) at(n int) (i, j int) {
	i = n % c.length()
	return min(i, 2*c.points-1-i), n / c.length()
}

// leg is 1 on the way there, and 2 on the way back.
func (c course) leg(n int) int { return 1 + n%c.length()/c.points }

// cut gives the runs that take a sweep from point n to its end, each with no more than most points.
// A curve that goes there and back is never cut, since a return to 0 V would spoil its hysteresis.
func (c course) cut(s instruments.Sweep, n, most int) (pieces []instruments.Sweep) {
	for n < c.total() {
		first, curve := n%c.length(), n/c.length()
		points, curves := c.points, 1
		if first == 0 && (c.legs > 1 || c.length() <= most) {
			curves = min(max(most/c.length(), 1), c.curves-curve)
		} else {
			left := c.points - first
			points = left / ((left + most - 1) / most) // even parts, so that the last is not a single point
		}
		pieces = append(pieces, part(s, first, points, curve, curves))
		n += points * c.legs * curves
	}
	return pieces
}

// part is so many of a sweep's points from the first given, in so many of its curves from the one given.
func part(s instruments.Sweep, first, points, curve, curves int) instruments.Sweep {
	s.Swept.Level += float64(first) * s.Step
	s.Points = points
	if s.Follower != nil {
		s.Follower = new(*s.Follower)
		s.Follower.Level += float64(first) * s.Step
	}
	if s.Stepped == nil || curves == s.Stepped.Count {
		return s
	}
	s.Stepped = new(*s.Stepped)
	s.Stepped.Level += float64(curve) * s.Stepped.Step
	s.Stepped.Count = curves
	if curves == 1 {
		s.Constants, s.Stepped = append(slices.Clip(s.Constants), s.Stepped.Source), nil
	}
	return s
}
