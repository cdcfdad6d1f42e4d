// Package example shows a test of your own that measures on the simulator.
package example

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/instruments/agilent4156"
	"github.com/vtstation/vtstation/instruments/gpib"
	"github.com/vtstation/vtstation/simulator"
)

func TestThreshold(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	station, err := configs.LoadStation("sim") // or the path of your own file
	check(err)
	devices, err := configs.LoadDevices("bulk-180nm")
	check(err)
	bench, err := simulator.New(station, devices, 1)
	check(err)

	bus, err := gpib.Open(t.Context(), gpib.Options{Dial: bench.Dial, Clock: bench})
	check(err)
	defer bus.Close()
	analyzer, err := agilent4156.New(t.Context(), bus.Device(station.Analyzer.Address), instruments.Options{Clock: bench})
	check(err)

	const vds = 0.013 // half the thermal voltage
	force := func(unit string, volts float64) instruments.Source {
		return instruments.Source{Unit: instruments.Unit(unit), Force: instruments.Voltage, Level: volts, Compliance: 1e-3}
	}
	wiring := station.Wiring
	sweep := instruments.Sweep{
		Swept: force(wiring.Gate, 0), Step: 0.005, Points: 241,
		Constants:   []instruments.Source{force(wiring.Source, 0), force(wiring.Bulk, 0), force(wiring.Drain, vds)},
		Probes:      []instruments.Probe{{Unit: instruments.Unit(wiring.Drain), Quantity: instruments.Current}},
		Integration: instruments.Medium,
	}
	curve := extract.Curve{Temperature: devices.Devices[0].Temperature}
	check(analyzer.Sweep(t.Context(), sweep, func(points []instruments.Point) error {
		for _, point := range points {
			curve.VG = append(curve.VG, float64(len(curve.VG))*sweep.Step)
			curve.VD = append(curve.VD, vds)
			curve.ID = append(curve.ID, point.Readings[0].Value)
		}
		return nil
	}))

	result := extract.Run("gm-id", []extract.Curve{curve}, extract.Options{})[0]
	if vt, ok := result.Parameters.Get("vt"); !ok || math.Abs(vt.Value-0.3875) > 0.002 {
		t.Errorf("VT is %v V, want 0.3875 V. %s", vt.Value, result.Error)
	}
	if bench.State().OutputsLive {
		t.Error("the outputs were left on")
	}
}
