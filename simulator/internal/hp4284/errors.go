package hp4284

import (
	"math/cmplx"
	"slices"

	"github.com/vtstation/vtstation/simulator/internal/accuracy"
)

// The meter's functions, each of which has errors of its own.
const (
	readMagnitude = iota
	readPhase
	readConductance
	readSusceptance
	setLevel
	setBias
)

// These are the data sheet's bounds. basicAccuracy holds for a large signal.
const (
	basicAccuracy = 0.05e-2
	// accuracyFloor is the bound on an admittance's offset at 1 MHz, in siemens. It is recalled.
	accuracyFloor = 1e-8
)

var (
	levelAccuracy          = accuracy.Of(10, 1e-3)
	regulatedLevelAccuracy = accuracy.Of(6, 1e-3)
	biasAccuracy           = accuracy.Of(0.1, 0)
	// The fixed biases of a meter without option 001 have this accuracy, as recalled.
	fixedBiasAccuracy = accuracy.Of(5, 0)
)

// lowLevelFactor is by how much errors grow at a small signal.
func (m *Meter) lowLevelFactor() float64 { return 1 + lowLevel/m.hardware.Rig.Signal().Level }

// floorShare is the part of an error floor at 1 MHz that is left at another frequency.
func floorShare(hertz float64) float64 { return 0.1 + 0.9*hertz/1e6 }

// withErrors adds a range's fixed errors to an admittance. The data sheet states them for a meter that has had its
// open and short correction, so correction does not take them out.
func (m *Meter) withErrors(admittance complex128, hertz float64, held impedanceRange) complex128 {
	draw := func(function int, bound float64) float64 {
		path := accuracy.Path{Function: function, Range: slices.Index(impedanceRanges, held)}
		return m.hardware.Errors.At(path, accuracy.Spec{Offset: bound * m.lowLevelFactor()}, 0)
	}
	gain := cmplx.Rect(1+draw(readMagnitude, basicAccuracy), draw(readPhase, basicAccuracy))
	floor := accuracyFloor * floorShare(hertz)
	return admittance*gain + complex(draw(readConductance, floor), draw(readSusceptance, floor))
}

func (m *Meter) levelError(volts float64) float64 {
	spec := levelAccuracy
	if m.regulated {
		spec = regulatedLevelAccuracy
	}
	return m.hardware.Errors.At(accuracy.Path{Function: setLevel}, spec, volts)
}

func (m *Meter) biasError(volts float64) float64 {
	spec := fixedBiasAccuracy
	if m.highPower {
		spec = biasAccuracy
	}
	return m.hardware.Errors.At(accuracy.Path{Function: setBias}, spec, volts)
}
