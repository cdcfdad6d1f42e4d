package hp4284

import (
	"math"
	"math/cmplx"

	"github.com/vtstation/vtstation/simulator/internal/rig"
)

// The statuses of a reading.
const (
	statusNoData      = -1
	statusUnbalanced  = 1
	statusOverloaded  = 3
	statusUnregulated = 4

	noValue = 9.9e37
)

// The fixture: what is in parallel with the device, and in series with it.
const (
	strayCapacitance = 1.5e-12
	strayLoss        = 0.005 // the tangent of its loss angle
	strayResistance  = 0.2
	strayInductance  = 100e-9
	// cableSpeed turns a length of lead that the meter was not told of into a phase error.
	cableSpeed = 2e8
)

const (
	maxBiasCurrent = 0.1
	// The noise at medium integration has a part that goes with the admittance, and a floor in siemens at 1 MHz.
	noiseOfReading = 5e-5
	noiseFloor     = 1e-9
	// At a signal of lowLevel volts, errors are twice those of a large signal.
	lowLevel = 0.07
)

// point is one reading.
type point struct {
	a, b        float64
	status      int
	volts, amps float64 // the level monitors
}

var noData = point{a: noValue, b: noValue, status: statusNoData}

type impedanceRange struct{ ohms, maxDirect float64 }

var impedanceRanges = []impedanceRange{
	{
		1,
		2e-3,
	},
	{10, 2e-3},
	{100, 2e-3},
	{300, 2e-3},
	{1e3, 1e-3},
	{3e3, 300e-6},
	{10e3, 100e-6},
	{30e3, 30e-6},
	{100e3, 10e-6},
}

// rangeFor returns the highest range that is not above an impedance.
func (m *Meter) rangeFor(ohms, hertz float64) impedanceRange {
	if hertz > 100e3 {
		ohms = min(ohms, 10e3)
	}
	best := impedanceRanges[1]
	if m.highPower {
		best = impedanceRanges[0]
	}
	for _, r := range impedanceRanges[1:] {
		if r.ohms <= ohms {
			best = r
		}
	}
	return best
}

func (m *Meter) bestRange(admittance complex128, hertz float64) impedanceRange {
	return m.rangeFor(1/cmplx.Abs(admittance), hertz)
}

// terminals returns the admittance that the bridge sees, fixture and all, and the DC current through it.
func (m *Meter) terminals(hertz float64) (admittance complex128, direct float64) {
	omega := 2 * math.Pi * hertz
	device, direct := m.hardware.Rig.Admittance(hertz)
	parallel := device + complex(strayLoss, 1)*complex(omega*strayCapacitance, 0)
	admittance = 1 / (complex(strayResistance, omega*strayInductance) + 1/parallel)
	gain := 1 + m.hardware.Rig.Calibration(rig.Meter).CurrentGain
	return admittance * cmplx.Rect(gain, omega*(m.correction.length-m.hardware.Cable)/cableSpeed), direct
}

// noisy adds a tenth of the specified error, as it is for medium integration and scaled for the time taken.
func (m *Meter) noisy(admittance complex128, hertz, floorScale float64, aperture string, averages int) complex128 {
	level := m.lowLevelFactor()
	floor := noiseFloor * floorShare(hertz) * floorScale
	duration := float64(apertureTime(aperture, 1e6)) * float64(averages) / float64(apertureTime("MED", 1e6))
	sigma := math.Hypot(noiseOfReading*cmplx.Abs(admittance), floor) * level / math.Sqrt(duration)
	return admittance + complex(sigma*m.hardware.Random.NormFloat64(), sigma*m.hardware.Random.NormFloat64())
}

// read measures with whatever is on the terminals now.
func (m *Meter) read() point {
	signal := m.hardware.Rig.Signal()
	admittance, direct := m.terminals(signal.Frequency)
	best := m.bestRange(admittance, signal.Frequency)
	if m.autoRange {
		m.impedanceRange = best.ohms
	}
	held := m.rangeFor(m.impedanceRange, signal.Frequency)
	if held.ohms > best.ohms || !m.isolated && math.Abs(direct) > held.maxDirect {
		return point{a: noValue, b: noValue, status: statusUnbalanced}
	}
	var p point
	division := cmplx.Abs(1 + rig.SourceResistance*admittance)
	p.volts = (signal.Level + signal.Error) / division
	switch {
	case math.Abs(direct) > maxBiasCurrent:
		p.status = statusOverloaded
	case !m.regulated:
	case signal.Level < 0.01, signal.Level > m.power(), signal.Level*division > 2*m.power():
		p.status = statusUnregulated
	case signal.Regulated:
		p.volts = signal.Level + signal.Error
	}
	p.amps = p.volts * cmplx.Abs(admittance)
	admittance = m.noisy(admittance, signal.Frequency, best.ohms/held.ohms, m.aperture, m.averages)
	pair := functions[m.function]
	corrected := m.withErrors(m.correction.apply(admittance, signal.Frequency), signal.Frequency, held)
	omega := 2 * math.Pi * signal.Frequency
	p.a = displayable(m.deviations[0].apply(pair[0](corrected, omega)))
	p.b = displayable(m.deviations[1].apply(pair[1](corrected, omega)))
	return p
}

func displayable(value float64) float64 {
	switch size := math.Abs(value); {
	case size < 1e-99:
		return 0
	case size < noValue:
		return value
	}
	return noValue
}

// component derives one displayed value from an admittance and an angular frequency.
type component func(y complex128, omega float64) float64

func parallelC(y complex128, omega float64) float64 { return imag(y) / omega }
func parallelL(y complex128, omega float64) float64 { return -1 / (omega * imag(y)) }
func seriesC(y complex128, omega float64) float64   { return -1 / (omega * imag(1/y)) }
func seriesL(y complex128, omega float64) float64   { return imag(1/y) / omega }
func conductance(y complex128, _ float64) float64   { return real(y) }
func susceptance(y complex128, _ float64) float64   { return imag(y) }
func parallelR(y complex128, _ float64) float64     { return 1 / real(y) }
func seriesR(y complex128, _ float64) float64       { return real(1 / y) }
func reactance(y complex128, _ float64) float64     { return imag(1 / y) }
func dissipation(y complex128, _ float64) float64   { return real(y) / math.Abs(imag(y)) }
func quality(y complex128, _ float64) float64       { return math.Abs(imag(y)) / real(y) }
func sizeOfZ(y complex128, _ float64) float64       { return 1 / cmplx.Abs(y) }
func sizeOfY(y complex128, _ float64) float64       { return cmplx.Abs(y) }

func phase(scale float64) component {
	return func(y complex128, _ float64) float64 { return scale * cmplx.Phase(y) }
}

var functions = map[string][2]component{
	"CPD": {
		parallelC,
		dissipation,
	},
	"CPQ":  {parallelC, quality},
	"CPG":  {parallelC, conductance},
	"CPRP": {parallelC, parallelR},
	"CSD":  {seriesC, dissipation},
	"CSQ":  {seriesC, quality},
	"CSRS": {seriesC, seriesR},
	"LPD": {
		parallelL,
		dissipation,
	},
	"LPQ":  {parallelL, quality},
	"LPG":  {parallelL, conductance},
	"LPRP": {parallelL, parallelR},
	"LSD":  {seriesL, dissipation},
	"LSQ":  {seriesL, quality},
	"LSRS": {seriesL, seriesR},
	"RX":   {seriesR, reactance},
	"GB":   {conductance, susceptance},
	"ZTD":  {sizeOfZ, phase(-180 / math.Pi)},
	"ZTR":  {sizeOfZ, phase(-1)},
	"YTD":  {sizeOfY, phase(180 / math.Pi)},
	"YTR":  {sizeOfY, phase(1)},
}
