package drivers_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/drivers"
	"github.com/vtstation/vtstation/simulator"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is one model of analyzer, connected to a simulated transistor by the model's usual wiring.
type rig struct {
	*simulator.Bench
	instruments.Analyzer

	t       *testing.T
	model   *drivers.Model
	spec    instruments.AnalyzerSpec
	options bench.Options
	opened  *bench.Bench
	retries []string

	source, drain, gate, bulk instruments.Unit // empty for a terminal that has no SMU
}

var transistor = sync.OnceValues(func() (configs.DeviceFile, error) { return configs.LoadDevices("bulk-350nm") })

// onEachAnalyzer runs a test for each analyzer of the table behind each adapter, and for a sister behind one.
// A simulated bench has no faults, so a test also fails if anything had to be tried again.
func onEachAnalyzer(t *testing.T, test func(*testing.T, *rig)) {
	onEach(t, drivers.WithRole(drivers.Analyzer), test)
}

// onEachDriver leaves out the sisters, for a slow test of what does not depend on a model's figures.
func onEachDriver(t *testing.T, test func(*testing.T, *rig)) {
	onEach(t, drivers.Families(drivers.Analyzer), test)
}

func onEach(t *testing.T, models []*drivers.Model, test func(*testing.T, *rig)) {
	for _, model := range models {
		for _, adapter := range []string{"prologix", "ar488"} {
			if model.Sister && adapter != "prologix" {
				continue
			}
			t.Run(model.Name+"/"+adapter, func(t *testing.T) {
				devices, err := transistor()
				must(t, err)
				r := newRig(t, model, "{adapter: "+adapter+"}", devices)
				test(t, r)
				if len(r.retries) > 0 {
					t.Errorf("exchanges were repeated: %q", r.retries)
				}
			})
		}
	}
}

func newRig(t *testing.T, model *drivers.Model, simulation string, devices configs.DeviceFile) *rig {
	const form = "name: rig\nanalyzer: {model: %s, address: 17}\nwiring: {%s}\nsimulation: %s\n"
	text := fmt.Sprintf(form, model.Name, model.UsualWiring, simulation)
	station, err := configs.ParseStation(configs.Source{Text: text})
	must(t, err)
	wiring := station.Wiring
	r := &rig{
		t: t, model: model,
		source: instruments.Unit(wiring.Source), drain: instruments.Unit(wiring.Drain),
		gate: instruments.Unit(wiring.Gate), bulk: instruments.Unit(wiring.Bulk),
	}
	for _, unit := range []*instruments.Unit{&r.source, &r.bulk} {
		if *unit == configs.Common {
			*unit = ""
		}
	}
	r.spec, _ = bench.Specs(station)
	r.Bench, err = simulator.New(station, devices, 1)
	must(t, err)
	r.options = bench.Options{
		Station: station, Dial: r.Dial, Clock: r.Bench,
		OnRetry: func(text string) { r.retries = append(r.retries, text) },
	}
	r.connect()
	return r
}

// connect opens the bench afresh, as a second program would after the first was killed.
func (r *rig) connect() {
	r.t.Helper()
	var err error
	r.opened, err = bench.Open(r.t.Context(), r.options)
	must(r.t, err)
	r.Analyzer = r.opened.Analyzer
}

func (r *rig) requireZero(when string) {
	r.t.Helper()
	if r.State().OutputsLive {
		r.t.Fatalf("an output is live %s", when)
	}
}

func volts(unit instruments.Unit, level float64) instruments.Source {
	return instruments.Source{Unit: unit, Force: instruments.Voltage, Level: level, Compliance: 1e-3}
}

// grounded holds at 0 V those of the units that exist.
func grounded(units ...instruments.Unit) (sources []instruments.Source) {
	for _, unit := range slices.DeleteFunc(units, func(unit instruments.Unit) bool { return unit == "" }) {
		sources = append(sources, volts(unit, 0))
	}
	return sources
}

// bias is in the order in which a sequence switches the terminals on.
func (r *rig) bias(gate, drain float64) []instruments.Source {
	return append(grounded(r.source, r.bulk), volts(r.gate, gate), volts(r.drain, drain))
}

func currents(units ...instruments.Unit) (probes []instruments.Probe) {
	for _, unit := range units {
		probes = append(probes, instruments.Probe{Unit: unit, Quantity: instruments.Current})
	}
	return probes
}

// gateSweep is five points of a transfer curve above threshold.
func (r *rig) gateSweep() instruments.Sweep {
	return instruments.Sweep{
		Swept: volts(r.gate, 0.5), Step: 0.05, Points: 5,
		Constants: append(grounded(r.source, r.bulk), volts(r.drain, 0.05)),
		Probes:    currents(r.drain), Integration: instruments.Medium,
	}
}

func (r *rig) collect(ctx context.Context, s instruments.Sweep) (points []instruments.Point, err error) {
	err = r.Sweep(ctx, s, func(batch []instruments.Point) error {
		points = append(points, batch...)
		return nil
	})
	return points, err
}

func (r *rig) spot(sources []instruments.Source, probes []instruments.Probe) instruments.Point {
	r.t.Helper()
	must(r.t, r.Apply(r.t.Context(), sources))
	point, err := r.Read(r.t.Context(), probes, instruments.Medium)
	must(r.t, err)
	return point
}

func levelOf(point instruments.Point, unit instruments.Unit) float64 {
	return point.Sources[slices.IndexFunc(point.Sources, func(s instruments.Source) bool { return s.Unit == unit })].Level
}

// agree allows for the noise of two readings.
func agree(a, b float64) bool { return math.Abs(a-b) <= 0.03*math.Abs(b) }

// need returns an optional interface, which the sequences' safety or speed needs of every analyzer.
func need[Optional any](t *testing.T, of any) Optional {
	t.Helper()
	optional, ok := of.(Optional)
	if !ok {
		t.Fatalf("%T is no %v", of, reflect.TypeFor[Optional]())
	}
	return optional
}
