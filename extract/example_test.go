package extract_test

import (
	"fmt"
	"strings"

	"github.com/vtstation/vtstation/extract"
)

// The curves of these examples come from the models in models_test.go. A program would read or measure its own.

func show(r extract.Result, names ...string) {
	fmt.Print(r.Method, ":")
	for _, name := range names {
		p, _ := r.Parameters.Get(name)
		fmt.Print(" ", strings.TrimSpace(fmt.Sprintf("%s=%.3g %s", name, p.Value, p.Unit)))
	}
	fmt.Println()
}

func ExampleRun() {
	curve := extract.Curve{
		VG: []float64{0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65},
		VD: []float64{0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1},
		ID: []float64{17.62e-12, 78.01e-12, 345.2e-12, 1.525e-9, 6.692e-9, 28.55e-9, 110.9e-9, 352.5e-9,
			867.2e-9, 1.693e-6, 2.783e-6, 4.063e-6},
		Temperature: 300,
	}
	r := extract.Run("tcr", []extract.Curve{curve}, extract.Options{})[0]
	vt, _ := r.Parameters.Get("vt")
	fmt.Printf("VT = %.2f V (%s)\n", vt.Value, extract.DefinitionText(r.Definition))
	// Output: VT = 0.45 V (pinch-off voltage equals source potential (EKV model, qs = 0.4263))
}

func ExampleRun_refusal() {
	open := extract.Curve{VG: []float64{0, 0.2, 0.4, 0.6, 0.8, 1},
		ID: []float64{1e-13, -2e-13, 0, 3e-13, -1e-13, 1e-13}}
	fmt.Println(extract.Run("linear-extrapolation", []extract.Curve{open}, extract.Options{})[0].Error)
	// Output: the current never leaves the noise floor: the device is open or never turns on; check the probes and the wiring, or sweep further
}

func ExampleAuto() {
	for _, r := range extract.Auto([]extract.Curve{degraded.transfer(0.05)}, extract.Options{}) {
		if vt, ok := r.Parameters.Get("vt"); ok {
			fmt.Printf("%-20s %-12s %.3f V\n", r.Method, r.Definition, vt.Value)
		}
	}
	// Output:
	// gm-id                acm          0.459 V
	// tcr                  ekv          0.449 V
	// linear-extrapolation extrapolated 0.447 V
	// y-function           extrapolated 0.459 V
}

func ExampleLookup() {
	m, _ := extract.Lookup("h-function")
	fmt.Println(m.Reference)
	fmt.Println(m.Region)
	// Output:
	// Ortiz-Conde and others (2001)
	// gate tied to drain, or saturation, from the off state to well above threshold
}

// The three methods of Siebel and others agree on one definition.
func ExampleRun_currentBased() {
	show(extract.Run("gm-id", []extract.Curve{typical.transfer(0.013)}, extract.Options{})[0], "vt", "is", "n")

	results := extract.Run("gch-id", sourceSweeps(typical, 300, 0.44, 0.46, 0.48), extract.Options{})
	show(results[len(results)-1], "vt", "is", "n")

	tied := diode(typical, 300, steps(0, 1, 0.01))
	show(extract.Run("constant-current", []extract.Curve{tied}, extract.Options{SpecificCurrent: 150e-9})[0], "vt",
		"current")
	// Output:
	// gm-id: vt=0.46 V is=1.5e-07 A n=1.3
	// gch-id: vt=0.46 V is=1.5e-07 A n=1.3
	// constant-current: vt=0.46 V current=4.5e-07 A
}

func ExampleRun_saturation() {
	curves := []extract.Curve{degraded.transfer(1.2)}
	for _, method := range []string{"tcr", "gcc", "ctcr", "sqrt-extrapolation"} {
		show(extract.Run(method, curves, extract.Options{SpecificCurrent: 150e-9})[0], "vt")
	}
	// Output:
	// tcr: vt=0.449 V
	// gcc: vt=0.45 V
	// ctcr: vt=0.444 V
	// sqrt-extrapolation: vt=0.429 V
}

func ExampleRun_linearRegion() {
	curves := []extract.Curve{degraded.transfer(0.02)}
	for _, method := range []string{"linear-extrapolation", "y-function", "second-derivative"} {
		show(extract.Run(method, curves, extract.Options{})[0], "vt")
	}
	show(extract.Run("figures", curves, extract.Options{})[0], "swing", "gm_max")
	show(extract.Run("weak-inversion", curves, extract.Options{})[0], "decades")
	// Output:
	// linear-extrapolation: vt=0.443 V
	// y-function: vt=0.455 V
	// second-derivative: vt=0.431 V
	// figures: swing=0.0774 V/dec gm_max=5.27e-06 S
	// weak-inversion: decades=4.25
}

func ExampleRun_thinFilm() {
	curves := []extract.Curve{diode(paperTFT, 300, steps(0, 20, 0.5))}
	show(extract.Run("h-function", curves, extract.Options{})[0], "vt", "m", "k")
	show(extract.Run("power-law", curves, extract.Options{})[0], "vt", "m", "k")
	// Output:
	// h-function: vt=3.25 V m=3.07 k=3.2e-09 A/V^m
	// power-law: vt=3.25 V m=3.07 k=3.2e-09 A/V^m
}

// A family gives each curve's result first, and its own last.
func ExampleRun_lengthSeries() {
	curves := kongProcess.series()
	results := extract.Run("length-series", curves, extract.Options{})
	show(results[0], "vt", "theta_eff")
	show(results[len(curves)], "delta_l", "mu0", "rt", "theta")
	show(extract.Run("chern", curves, extract.Options{})[len(curves)], "delta_l", "rt")
	show(extract.Run("mobility", curves, extract.Options{})[len(curves)], "l_eff", "mu_eff")
	// Output:
	// conductance: vt=0.65 V theta_eff=0.743 1/V
	// length-series: delta_l=1e-07 m mu0=0.048 m²/Vs rt=60 ohm theta=0.08 1/V
	// chern: delta_l=1e-07 m rt=60 ohm
	// mobility: l_eff=3e-07 m mu_eff=0.0379 m²/Vs
}

func ExampleRun_drainOffset() {
	curves := kongProcess.offsets(0.4e-6, 1.5)
	show(extract.Run("drain-offset", curves, extract.Options{SeriesResistance: 60})[len(curves)], "ratio")
	// Output:
	// drain-offset: ratio=0.879
}

func ExampleRun_trends() {
	o := extract.Options{Base: "tcr"}
	for _, r := range [][]extract.Result{
		extract.Run("vt-vds", drainFamily(0.03, 0), o), extract.Run("vt-length", lengthFamily(), o),
		extract.Run("vt-body", bodyFamily(), o),
		extract.Run("vt-temperature", temperatureFamily(), o), extract.Run("matching", matchingFamily(), o),
	} {
		family := r[len(r)-1]
		show(family, family.Parameters[0].Name)
	}
	// Output:
	// vt-vds: dibl=0.03 V/V
	// vt-length: roll_off=0.0495 V
	// vt-body: gamma=0.4 √V
	// vt-temperature: dvt_dt=-0.0009 V/K
	// matching: mean=0.45 V
}
