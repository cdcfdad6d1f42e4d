package simulator_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator"
)

func TestCVOnAMeterAlone(t *testing.T) {
	station, devices := load(t, "sim", "cv-180nm")
	station.Analyzer = configs.Analyzer{}
	station.Wiring = configs.Wiring{}
	bench, err := simulator.New(station, devices, 1)
	if err != nil {
		t.Fatal(err)
	}
	h := &host{TB: t, bench: bench}
	h.dial()
	h.greet().play("++spoll ->\n" + meterSetup + `
		FREQ 100KHZ;:VOLT 30MV;:OUTP:HPOW ON;:CORR:SPOT1:FREQ 1E5;STAT ON
		++operator wire cv -> ok
		++operator mount (open) -> ok
		CORR:SPOT1:OPEN;*OPC? -> 1
		++operator mount (short) -> ok
		CORR:SPOT1:SHOR;*OPC? -> 1
		++operator mount cv-180nm -> ok
		BIAS:VOLT -2;STAT ON
	`)
	picofarads := func(setup string) float64 { return 1e12 * h.numbers(setup + ";*TRG")[0] }
	raw := picofarads("*CLS")
	corrected := picofarads("CORR:OPEN:STAT ON;:CORR:SHOR:STAT ON")
	h.near("the fixture", raw-corrected, 1.5, 0.05)
	h.near("accumulation", corrected, 73.5, 0.3)
	h.play("++operator wire split-cv -> ok")
	h.near("the overlap", picofarads("*CLS"), 0.7, 0.01)
	// The oxide's 76.7 pF is in series with 1.55 V of charge over 2·n·φt, and the overlap is beside them.
	h.near("inversion", picofarads("BIAS:VOLT 2"), 76.74/(1+2*1.15*0.0259/1.55)+0.7, 0.2)
	h.near("the peak voltage", bench.State().PeakVoltage, 2.042, 0.001)

	station.Simulation.Language = "flex"
	if _, err := simulator.New(station, devices, 1); err == nil || !strings.Contains(err.Error(), "no analyzer") {
		t.Errorf("a language with no analyzer gives %v", err)
	}
}

func TestFlickerNoiseReachesTheReadings(t *testing.T) {
	scatter := func(device string) float64 {
		h := plugIn(t, "sim", device).greet()
		h.play(flexBias + "DV 3,0,0.45\nFMT 2\nMT 0,0.05,200\nMM 10,2\nXE\nwait 1m")
		mean, deviation := stat.MeanStdDev(h.numbers("RMD?"), nil)
		return deviation / mean
	}
	// Three to four decades of 0.1 mV, at a gm/ID of 22 per volt.
	h := host{TB: t}
	h.near("the scatter with 1/f noise", scatter("flicker-350nm"), 0.004, 0.001)
	h.near("the scatter without", scatter("bulk-350nm"), 0, 0.0005)
}
