package agilent4156

import (
	"context"
	"maps"
	"slices"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/internal/driver"
)

// Model is one member of the family, as [Models] returns it. They differ in their SMUs, and take the same commands.
type Model struct {
	figures *driver.Model
	// The offsets of a reading on the two lowest ranges that the driver uses.
	offsetOn1nA, offsetOn10nA float64
	// times are those of a reading, for estimates.
	times map[instruments.Integration]driver.ReadingTime
}

// The offsets are from SHEET. A B model is assumed to have the figures of its C model.
var (
	model4156C = Model{&model, 0.4e-12, 2e-12, readingTimes}
	model4155C = Model{mediumPower(), 3e-12, 5e-12, mediumPowerTimes()}
	family     = []Model{model4156C, model4156C.renamed("4156B"), model4155C, model4155C.renamed("4155B")}
)

// mediumPower is the SMU of a 4155C, whose lowest range is 1 nA (SHEET, page 3).
// The offset of its 2 V range is recalled, since the first digit cannot be read in the copy that was seen.
func mediumPower() *driver.Model {
	m := model
	m.Name = "4155C"
	m.LeastCurrentRange, m.LeastReadRange = 1e-9, 1e-9
	m.VoltageRanges = slices.Clone(m.VoltageRanges)
	for i, limit := range []struct{ gain, offset float64 }{{3e-4, 900e-6}, {3e-4, 4e-3}, {3e-4, 7e-3}, {4e-4, 15e-3}} {
		m.VoltageRanges[i].Gain, m.VoltageRanges[i].Offset = limit.gain, limit.offset
	}
	return &m
}

// mediumPowerTimes allows for a 4155C integrating no longer on its 1 nA range than on the others (GUIDE, page 7-35).
func mediumPowerTimes() map[instruments.Integration]driver.ReadingTime {
	times := maps.Clone(readingTimes)
	long := times[instruments.Long]
	long.Transfer, long.Low = 700*ms, 750*ms
	times[instruments.Long] = long
	return times
}

func (m Model) renamed(name string) Model {
	m.figures = new(*m.figures)
	m.figures.Name = name
	return m
}

// Models returns the 4156C, and then its sisters.
func Models() []Model { return slices.Clone(family) }

// Name is what the model calls itself.
func (m Model) Name() string { return m.figures.Name }

// SpecFor returns what the model can do, with a driver that is given this wiring.
func (m Model) SpecFor(wiring instruments.Wiring) instruments.AnalyzerSpec {
	return spec{Model: m.figures, member: m, wiring: &wiring}
}

// New is the package's [New] for this model. If a sister answers, the error is an [instruments.ModelError].
func (m Model) New(ctx context.Context, conn instruments.Conn, options instruments.Options) (*Dev, error) {
	d := m.newDev(conn, options)
	if err := d.Halt(ctx); err != nil {
		return nil, err
	}
	if err := d.identify(ctx); err != nil {
		return nil, d.session.Named(err)
	}
	return d, nil
}

// Halt is the package's [Halt], with this model's name in its messages. It zeroes a sister too.
func (m Model) Halt(ctx context.Context, conn instruments.Conn, options instruments.Options) error {
	d := m.newDev(conn, options)
	if err := d.Halt(ctx); err != nil {
		return err
	}
	d.HandBack(ctx)
	return nil
}

func familyNames() (names []string) {
	for _, m := range family {
		names = append(names, m.Name())
	}
	return names
}
