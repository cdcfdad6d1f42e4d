package drivers_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/doctor"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// onEachMixUp gives a test each model, with a station file that names the sister before it in the table.
func onEachMixUp(t *testing.T, test func(t *testing.T, r *rig, named string)) {
	devices, err := transistor()
	must(t, err)
	var families [][]*drivers.Model
	for _, model := range drivers.WithRole(drivers.Analyzer) {
		if !model.Sister {
			families = append(families, nil)
		}
		families[len(families)-1] = append(families[len(families)-1], model)
	}
	for _, family := range families {
		for i, named := range family {
			actual := family[(i+1)%len(family)]
			t.Run(actual.Name+" as "+named.Name, func(t *testing.T) {
				r := newRig(t, actual, "{}", devices)
				r.options.Station.Analyzer.Model = named.Name
				must(t, r.Apply(t.Context(), r.bias(1, 0.05)))
				test(t, r, named.Name)
			})
		}
	}
}

func TestAWrongSisterIsZeroedAndNamed(t *testing.T) {
	onEachMixUp(t, func(t *testing.T, r *rig, named string) {
		_, err := bench.Open(t.Context(), r.options)
		wrong, ok := errors.AsType[*instruments.ModelError](err)
		if !ok || wrong.Expected != named || wrong.Found != r.model.Name {
			t.Errorf("got %v", err)
		}
		r.requireZero("after a refused connection")
	})
}

func TestHaltZeroesAWrongSister(t *testing.T) {
	onEachMixUp(t, func(_ *testing.T, r *rig, _ string) {
		r.haltAfresh()
		r.requireZero("after a halt")
	})
}

// survey returns the problems that the doctor finds, and the station file that it proposes.
func (r *rig) survey() (problems []string, proposed string) {
	link, err := bench.Connect(r.t.Context(), r.options)
	must(r.t, err)
	exam := doctor.Exam{Link: link, Station: &r.options.Station, Report: func(f doctor.Finding) {
		if f.Verdict == doctor.Problem {
			problems = append(problems, f.Text)
		}
	}}
	must(r.t, exam.Survey(r.t.Context()))
	return problems, exam.StationYAML("")
}

func TestTheDoctorNamesTheSisterThatAnswers(t *testing.T) {
	onEachMixUp(t, func(t *testing.T, r *rig, named string) {
		problems, proposed := r.survey()
		want := fmt.Sprintf("the station has a %s at address 17, but a %s answers there: write model: %[2]s",
			named, r.model.Name)
		if !slices.Equal(problems, []string{want}) || !strings.Contains(proposed, "model: "+r.model.Name) {
			t.Errorf("got %q and\n%s", problems, proposed)
		}
	})
}

func TestTheDoctorFindsASisterThatCannotNameItself(t *testing.T) {
	devices, err := transistor()
	must(t, err)
	model, err := drivers.Find(drivers.Analyzer, "4155B")
	must(t, err)
	r := newRig(t, model, "{}", devices)
	must(t, r.opened.Bus.Device(17).Write(t.Context(), ":SYST:LANG COMP"))
	if problems, proposed := r.survey(); len(problems) > 0 || !strings.Contains(proposed, "model: 4155B") {
		t.Errorf("got %q and\n%s", problems, proposed)
	}
}

func TestSistersHaveTheirOwnFigures(t *testing.T) {
	spec := func(name string) instruments.AnalyzerSpec {
		model, err := drivers.Find(drivers.Analyzer, name)
		must(t, err)
		return model.AnalyzerSpec(instruments.Wiring{})
	}
	// A 4155 has no 100 pA range, and so steps of 100 fA where a 4156 has 10 fA.
	small := instruments.Source{Unit: instruments.SMU1, Force: instruments.Current, Level: 12.34e-12, Compliance: 1}
	for name, want := range map[string]float64{"4156B": 12.34e-12, "4155C": 12.3e-12, "4155B": 12.3e-12} {
		if got := spec(name).Settable(small); got != want {
			t.Errorf("a %s sets %g A, not %g A", name, got, want)
		}
	}
	if fine, coarse := spec("4156C").VoltageError(1), spec("4155C").VoltageError(1); coarse < 1.9*fine {
		t.Errorf("at 1 V a 4156C is good to %g V, and a 4155C to %g V", fine, coarse)
	}
}
