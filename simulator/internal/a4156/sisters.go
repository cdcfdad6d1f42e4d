package a4156

import (
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/accuracy"
	"github.com/vtstation/vtstation/simulator/internal/analog"
)

// A 4155 has medium-power SMUs, which lack the two lowest current ranges.
const (
	mediumPowerLowestRange     = 1e-9
	mediumPowerLeastCompliance = 1e-12
)

// mediumPowerFactors multiply the integration time on the 1 nA range (User's Guide, volume 2, page 7-35).
var mediumPowerFactors = [...]int{analog.Short: 1, analog.Medium: 3, analog.Long: 1}

// The data sheet's accuracy of a medium-power SMU, by range.
// That of forcing on the 2 V range is recalled, as is that of currents from 10 mA up.
var (
	mediumPowerVoltageAccuracy = []accuracy.Row{
		{Full: 2, Set: accuracy.Of(0.03, 900e-6), Read: accuracy.Of(0.02, 700e-6)},
		{Full: 20, Set: accuracy.Of(0.03, 4e-3), Read: accuracy.Of(0.02, 2e-3)},
		{Full: 40, Set: accuracy.Of(0.03, 7e-3), Read: accuracy.Of(0.02, 3e-3)},
		{Full: 100, Set: accuracy.Of(0.04, 15e-3), Read: accuracy.Of(0.03, 5e-3)},
	}
	mediumPowerCurrentAccuracy = []accuracy.Row{
		{Full: 1e-9, Set: accuracy.Of(0.5, 3e-12), Read: accuracy.Of(0.5, 3e-12)},
		{Full: 10e-9, Set: accuracy.Of(0.5, 7e-12), Read: accuracy.Of(0.5, 5e-12)},
		{Full: 100e-9, Set: accuracy.Of(0.12, 50e-12), Read: accuracy.Of(0.1, 30e-12)},
		{Full: 1e-6, Set: accuracy.Of(0.12, 400e-12), Read: accuracy.Of(0.1, 200e-12)},
		{Full: 10e-6, Set: accuracy.Of(0.12, 5e-9), Read: accuracy.Of(0.1, 3e-9)},
		{Full: 100e-6, Set: accuracy.Of(0.12, 40e-9), Read: accuracy.Of(0.1, 20e-9)},
		{Full: 1e-3, Set: accuracy.Of(0.12, 500e-9), Read: accuracy.Of(0.1, 300e-9)},
		{Full: 10e-3, Set: accuracy.Of(0.12, 4e-6), Read: accuracy.Of(0.1, 2e-6)},
		{Full: 100e-3, Set: accuracy.Of(0.12, 50e-6), Read: accuracy.Of(0.1, 30e-6)},
	}
)

// hardwareOf describes a model. A B model is taken to have the hardware of its C model.
func hardwareOf(model string) *analog.Model {
	m := newHardware()
	if strings.HasPrefix(model, "4155") {
		m.LowestCurrentRange, m.MinCompliance = mediumPowerLowestRange, mediumPowerLeastCompliance
		m.VoltageAccuracy, m.CurrentAccuracy = mediumPowerVoltageAccuracy, mediumPowerCurrentAccuracy
	}
	return m
}

// lacksRange reports whether a current range, where zero is auto, is below the SMUs' lowest.
func (f *flex) lacksRange(full float64) bool {
	return full != 0 && full*analog.Slack < f.hardware.LowestCurrentRange
}
