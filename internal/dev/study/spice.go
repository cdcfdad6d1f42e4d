package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed cards.lib
var cards string

// The gate voltages of every SPICE curve.
const spiceFrom, spiceTo, spiceStep = -0.35, 1.65, 0.001

// spiceDevices has ngspice compute each card's curves: long and short, from the linear region to saturation.
func spiceDevices(ctx context.Context, kelvin float64) ([]device, error) {
	const (
		celsiusZero = 273.15
		width       = 8e-6
	)
	halfThermal := math.Round(1e3*boltzmann*kelvin/2) / 1e3
	var devices []device
	var circuit, probes strings.Builder
	for _, model := range []string{"bsim3", "bsim4", "hisim2"} {
		for _, length := range []float64{3e-6, 0.28e-6} {
			for _, vds := range []float64{halfThermal, 0.05, 1.2} {
				// The current is read at the source, where it holds no junction leakage.
				fmt.Fprintf(&circuit, "vd%[1]d d%[1]d 0 %[2]g\nvs%[1]d s%[1]d 0 0\n", len(devices), vds)
				fmt.Fprintf(&circuit, "m%[1]d d%[1]d g s%[1]d 0 %s w=%g l=%g\n", len(devices), model, width, length)
				fmt.Fprintf(&probes, " i(vs%d)", len(devices))
				name := fmt.Sprintf("%s, L %.3g µm", model, 1e6*length)
				devices = append(devices, device{name: name, vds: vds, kelvin: kelvin})
			}
		}
	}
	const stop = spiceTo + spiceStep/2 // so that rounding cannot lose the last point
	deck := fmt.Sprintf(deckForm, cards, kelvin-celsiusZero, &circuit, spiceFrom, stop, spiceStep, &probes)
	table, err := runSpice(ctx, deck)
	if err != nil {
		return nil, err
	}
	gate := grid(spiceFrom, spiceTo, spiceStep)
	columns := 1 + len(devices)
	if len(table) != columns*len(gate) {
		return nil, fmt.Errorf("ngspice gave %d of %d points at %g K", len(table)/columns, len(gate), kelvin)
	}
	for k := range devices {
		d := &devices[k]
		d.gate = gate
		for row := range gate {
			d.current = append(d.current, max(table[row*columns+1+k], vanishing))
		}
		d.truth = spiceTruth(*d)
	}
	return devices, nil
}

const deckForm = `transfer curves
%s
.options gmin=1e-30 abstol=1e-18 reltol=1e-7 vntol=1e-10 temp=%g
vg g 0 0
%s
.control
set num_threads=1
set numdgt=15
set wr_singlescale
dc vg %g %g %g
wrdata currents.txt%s
quit
.endc
.end
`

// runSpice returns the numbers that the deck writes, row after row.
func runSpice(ctx context.Context, deck string) ([]float64, error) {
	dir, err := os.MkdirTemp("", "vtstation-study")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	command := exec.CommandContext(ctx, "ngspice", "-b")
	command.Dir = dir
	command.Stdin = strings.NewReader(deck)
	said, err := command.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("the study needs a working ngspice: %w\n%s", err, said)
	}
	text, err := os.ReadFile(filepath.Join(dir, "currents.txt"))
	if err != nil {
		return nil, fmt.Errorf("ngspice wrote no curves: %w\n%s", err, said)
	}
	return numbers(string(text))
}

func numbers(text string) ([]float64, error) {
	var values []float64
	for field := range strings.FieldsSeq(text) {
		value, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// spiceTruth adds y-function to the criteria. A compact model does not follow that method's law, so no threshold is
// right for every window, and its own answer on the fine, noise-free curve stands in. That shows only what steps, noise
// and faults do to the answer; whether it finds a law's threshold is tried on linearLaw. A device whose fine curve it
// refuses has no truth, and is left out of that method's figures.
func spiceTruth(d device) map[string]float64 {
	truth := d.criteria()
	if d.vds < mostLinear {
		if own := ask("y-function", d.curve(d.gate, d.current)); !own.refused {
			truth["y-function"] = own.vt
		}
	}
	return truth
}

// withHump adds an edge transistor, which has a share of the width and turns on earlier by a drop. It carries most of
// the current in weak inversion, where a method must still find the main transistor or warn. In strong inversion the
// two conduct as one, so there the truth is that of their sum.
func withHump(main device, share, drop float64) device {
	d := main
	d.name += fmt.Sprintf(", hump of %g %% and %g V", 100*share, drop)
	// The sweep ends where the edge would run off the main transistor's curve.
	d.gate = main.gate[:len(main.gate)-int(drop/main.step())]
	d.current = mapped(d.gate, func(vg float64) float64 { return main.at(vg) + share*main.at(vg+drop) })
	d.truth = spiceTruth(d)
	for _, method := range []string{"gm-id", "tcr", "ctcr"} {
		if vt, suits := main.truth[method]; suits {
			d.truth[method] = vt
		}
	}
	return d
}
