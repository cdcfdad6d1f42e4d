package physics

import (
	"math"
	"testing"

	"github.com/vtstation/vtstation/configs"
)

// edit changes a built-in device before it is mounted.
type edit func(*configs.Model)

func load(t testing.TB, name string, edits ...edit) configs.DeviceFile {
	t.Helper()
	file, err := configs.LoadDevices(name)
	if err != nil {
		t.Fatal(err)
	}
	for _, model := range file.Models {
		for _, change := range edits {
			change(model)
		}
	}
	return file
}

func mount(t testing.TB, file configs.DeviceFile) *Prober {
	t.Helper()
	p, err := NewProber(file)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func probe(t testing.TB, name string, edits ...edit) *Prober {
	t.Helper()
	return mount(t, load(t, name, edits...))
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func volts(v float64) Drive { return Drive{Mode: Voltage, Value: v} }

func bias(vg, vs, vd float64) Drives {
	return Drives{Gate: volts(vg), Source: volts(vs), Drain: volts(vd), Bulk: volts(0)}
}

func drainCurrent(p *Prober, vg, vs, vd float64) float64 {
	return p.Solve(bias(vg, vs, vd)).Terminals[Drain].Current
}

// gateFor bisects for the gate voltage that gives a drain current, with the source grounded.
func gateFor(p *Prober, current, vd float64) float64 {
	low, high := -5.0, 40.0
	for range 50 {
		if middle := (low + high) / 2; drainCurrent(p, middle, 0, vd) < current {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if math.IsNaN(got) || math.Abs(got-want) > tolerance {
		t.Errorf("%s = %.9g, want %.9g ± %.2g", what, got, want, tolerance)
	}
}

func nearRatio(t testing.TB, what string, got, want, share float64) {
	t.Helper()
	near(t, what, got, want, share*math.Abs(want))
}
