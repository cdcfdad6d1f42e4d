package sequences_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
)

var bothAnalyzers = []string{"sim", "sim-4145"}

// firstStep returns the first step of a run, with its points.
func firstStep(t *testing.T, folder string) (runs.Step, runs.Table) {
	t.Helper()
	run, err := runs.Open(folder)
	must(t, err)
	table, err := run.Table(run.Steps[0])
	must(t, err)
	return run.Steps[0], table
}

func near(tolerance float64) func(a, b float64) bool {
	return func(a, b float64) bool { return math.Abs(a-b) <= tolerance }
}

func TestAListIsOneStepThatNeverReturnsToZero(t *testing.T) {
	for _, station := range bothAnalyzers {
		request := lab{station: station, device: "bulk-350nm", sequence: "- sweep: {name: a, " +
			"gate: {values: [0V, 0.3V, 0.35V, 0.6V], double: true}, drain: {values: [50mV, 0.2V], outer: true}}",
		}.request(t)
		outcome, err := vtstation.Run(t.Context(), request)
		must(t, err)
		step, table := firstStep(t, outcome.Folder)
		gates := slices.Repeat([]float64{0, 0.3, 0.35, 0.6, 0.6, 0.35, 0.3, 0}, 2)
		legs := slices.Repeat([]float64{1, 1, 1, 1, 2, 2, 2, 2}, 2)
		if !slices.Equal(table.Column(runs.VG), gates) || !slices.Equal(table.Column(runs.Leg), legs) {
			t.Errorf("%s: %v", station, table)
		}
		if step.Swept != runs.VG || step.Stepped != runs.VD || step.CurvePoints != 8 || table.Column(runs.VD)[8] != 0.2 {
			t.Errorf("%s: %+v", station, step)
		}
		if jump := request.Simulator.State().PeakStep; jump > 0.301 {
			t.Errorf("%s: a source jumped by %g V", station, jump)
		}
	}
}

func TestALogarithmicSweepIsMirrored(t *testing.T) {
	request := lab{device: "pmos-350nm", sequence: "- sweep: {name: a, gate: 1V, drain: {from: 1mV, to: 1V, per_decade: 5}}"}.
		request(t)
	text, err := os.ReadFile(request.Sequence)
	must(t, err)
	request.Sequence = writeFile(t, "s.yaml", "mirror: true\n"+string(text))
	outcome, err := vtstation.Run(t.Context(), request)
	must(t, err)
	step, table := firstStep(t, outcome.Folder)
	var want []float64
	for i := range 16 {
		want = append(want, -1e-3*math.Pow(10, float64(i)/5))
	}
	if !step.Logarithmic || step.Swept != runs.VD || !slices.EqualFunc(table.Column(runs.VD), want, near(51e-6)) {
		t.Errorf("%+v: %v", step, table.Column(runs.VD))
	}
}

func TestASweepGoesNoFurtherThanCompliance(t *testing.T) {
	const steps = "- sweep: {name: a, gate: {from: 0V, to: 3V, step: 50mV}, drain: {voltage: 50mV, compliance: 10uA}, " +
		"stop_at_compliance: true, delay: 2s}\n- bulk_check: 0.1V"
	for _, station := range bothAnalyzers {
		request := lab{station: station, device: "bulk-350nm", sequence: steps}.request(t)
		outcome, err := vtstation.Run(t.Context(), request)
		must(t, err)
		step, table := firstStep(t, outcome.Folder)
		first := slices.IndexFunc(table.Rows, func(row runs.Row) bool { return row.Status != 0 })
		message := said(outcome.Diagnostics, codes.StoppedAtCompliance.Code)
		if !step.Stopped || first != step.Points-1 || !strings.Contains(message, "the drain (10 µA)") {
			t.Errorf("%s: point %d of %d is the first in compliance: %q", station, first, step.Points, message)
		}
		if peak := request.Simulator.State().PeakVoltage; peak > table.Column(runs.VG)[first]+1e-3 {
			t.Errorf("%s: the device went on to %g V", station, peak)
		}
	}
}

func TestSamplesHaveTheirTrueTimes(t *testing.T) {
	for _, c := range []struct {
		station, interval string
		seconds           float64
	}{{"sim", "100ms", 0.1}, {"sim-4145", "100ms", 0.1}, {"sim", "10ms", 0.01}} {
		outcome, err := lab{station: c.station, device: "bulk-350nm",
			sequence: "- sample: {name: a, gate: 1V, drain: 50mV, count: 20, interval: " + c.interval + "}"}.run(t)
		must(t, err)
		step, table := firstStep(t, outcome.Folder)
		times := table.Column(runs.Time)
		if step.Swept != runs.Time || !near(c.seconds/10)(times[19]-times[1], 18*c.seconds) || len(outcome.Warnings) > 0 {
			t.Errorf("%+v: %v, %q", c, times, outcome.Warnings)
		}
	}
	// The channel's leakage is read on the lowest range, which takes far longer than the interval.
	outcome, err := lab{device: "bulk-350nm",
		sequence: "- sample: {name: a, drain: {voltage: 50mV, range: {min: 10pA}}, count: 5, interval: 100ms}"}.run(t)
	must(t, err)
	_, table := firstStep(t, outcome.Folder)
	if times := table.Column(runs.Time); times[4]-times[3] < 1 || !outcome.Diagnostics.Has(codes.SamplesLate.Code) {
		t.Errorf("slow samples: %v, %q", times, outcome.Warnings)
	}
}

func TestASpotIsJudged(t *testing.T) {
	for _, c := range []struct {
		device, spot string
		want         error
	}{
		{"bulk-350nm", "drain: 1V, limits: {id: {max: 1nA}}", nil},
		{"bulk-350nm", "gate: 1V, drain: 1V, limits: {id: {max: 1nA}}", vtstation.ErrOutOfLimits},
		{"pmos-350nm", "gate: -1V, drain: -1V, limits: {id: {max: 1nA}}", vtstation.ErrOutOfLimits},
		{"pmos-350nm", "gate: -1V, drain: -1V, limits: {id: {min: 1uA}}", nil},
		{"pmos-350nm", "gate: -1V, drain: -1V, limits: {id: {max: -1uA}}", nil},
		{"bulk-350nm", "gate: 1V, drain: {voltage: 1V, compliance: 1uA}, limits: {id: {max: 1nA}}", vtstation.ErrOutOfLimits},
		{"bulk-350nm", "gate: 1V, drain: {current: 1uA, compliance: 1V}, limits: {vd: {max: 10mV}}", nil},
	} {
		outcome, err := lab{device: c.device, sequence: "- spot: {name: a, " + c.spot + "}"}.run(t)
		if !errors.Is(err, c.want) || len(outcome.Verdicts) != 1 || len(outcome.Results[0].Parameters) != 1 {
			t.Errorf("%s: %v, %+v", c.spot, err, outcome.Document)
		}
	}
	// Neither a current that its compliance holds down, nor one beyond its range, may pass.
	for _, drain := range []string{"compliance: 1uA", "range: 1uA"} {
		outcome, _ := lab{device: "bulk-350nm",
			sequence: "- spot: {name: a, gate: 1V, drain: {voltage: 1V, " + drain + "}, limits: {id: {max: 2uA}}}"}.run(t)
		if !outcome.Diagnostics.Has(codes.LimitUnjudged.Code) || len(outcome.Verdicts) > 0 {
			t.Errorf("%s: %+v", drain, outcome.Document)
		}
	}
}

func TestSeveralMethodsShareTheirLimitsAndComeBeforeTheSpots(t *testing.T) {
	outcome, err := lab{device: "bulk-350nm", sequence: "- spot: {name: off, drain: 1V}\n" + transfer +
		"- extract: {name: r, method: [figures, 'tcr, gm-id'], from: a, limits: {vt: {max: 1V}}}\n" +
		"- spot: {name: on, gate: r.vt, drain: 13mV}"}.run(t)
	must(t, err)
	var methods []string
	for _, result := range outcome.Results {
		methods = append(methods, result.Method)
	}
	if !slices.Equal(methods, []string{"figures", "tcr", "gm-id", "spot", "spot"}) || len(outcome.Verdicts) != 2 {
		t.Fatalf("%q, %+v", methods, outcome.Verdicts)
	}
	if vt, _ := outcome.Results[1].Parameters.Get("vt"); !near(1e-4)(vt.Value, *outcome.Results[4].Conditions.VG) {
		t.Errorf("r.vt is not the first method's that gives one: %+v", outcome.Results[4].Conditions)
	}
}

// onceStored is a context that ends once a step in progress has stored some points.
type onceStored struct {
	context.Context
	stop   context.CancelFunc
	folder string
}

func (c onceStored) Err() error {
	const someRows = 500 // bytes
	partial, _ := filepath.Glob(filepath.Join(c.folder, "*", "*.partial"))
	for _, path := range partial {
		if info, err := os.Stat(path); err == nil && info.Size() > someRows {
			c.stop()
		}
	}
	return c.Context.Err()
}

func TestALongSweepGoesOnWhereItWasInterrupted(t *testing.T) {
	const slow = "- sweep: {name: a, gate: {from: 0.5V, to: 1V, step: 20mV}, delay: 3s, " +
		"drain: {from: 50mV, to: 0.1V, points: 2, outer: true}, store: "
	for _, c := range []struct{ station, store, threshold, note string }{
		{"sim", "pieces", "522mV", "goes on after"},
		{"sim-4145", "pieces", "522mV", "goes on after"},
		{"sim", "points", "522mV", "goes on after"},
		{"sim", "pieces", "527mV", "measured again"},
		{"sim", "pieces", "700mV", ""}, // plainly another device
	} {
		l := lab{station: c.station, device: "bulk-350nm", sequence: slow + c.store + "}"}
		whole, err := l.run(t)
		must(t, err)
		request := l.request(t)
		ctx, stop := context.WithCancel(t.Context())
		cut, err := vtstation.Run(onceStored{ctx, stop, request.Out}, request)
		stop()
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("%+v: not interrupted: %v", c, err)
		}
		l.edits = []string{"522mV", c.threshold}
		resumed, err := vtstation.Resume(t.Context(), cut.Folder, l.request(t))
		if c.note == "" {
			if codes.Of(err, codes.Unreadable).Code != codes.AnotherDevice.Code {
				t.Errorf("%+v: resumed with %v", c, err)
			}
			continue
		}
		must(t, err)
		if note := said(resumed.Diagnostics, codes.SweepContinued.Code); !strings.Contains(note, c.note) {
			t.Errorf("%+v: %q", c, note)
		}
		_, want := firstStep(t, whole.Folder)
		_, got := firstStep(t, resumed.Folder)
		if !slices.Equal(got.Column(runs.VG), want.Column(runs.VG)) || !slices.Equal(got.Column(runs.VD), want.Column(runs.VD)) {
			t.Errorf("%+v: the resumed sweep has other points: %v", c, got)
		}
	}
}

func TestMistakesInTheNewerStepsAreRefused(t *testing.T) {
	const (
		ramp  = "from: 0V, to: 1V, points: 3"
		pulse = "pulse: {width: 1ms, period: 10ms}"
		late  = "pulse: {base: -9V, width: 1ms, period: 10ms}"
	)
	for steps, want := range map[string]string{
		"sweep: {name: a, gate: {values: [0V, 9V, 1V]}}":                                      `9 V from the .*above the limit`,
		"sweep: {name: a, gate: {values: [0V, 3V, -3V]}, drain: {follow: gate}}":              `6 V from the`,
		"sweep: {name: a, gate: {" + ramp + "}, drain: {values: [1V, 9V, 1V], outer: true}}":  `above the limit`,
		"sweep: {name: a, drain: {values: [1mA, 90mA, 1mA], compliance: 1V}}":                 `could carry 90 mA`,
		"sweep: {name: a, gate: {" + ramp + ", " + late + "}}":                                `9 V from the`,
		"sample: {name: a, gate: 9V, interval: 1s, count: 2}":                                 `above the limit`,
		"sweep: {name: a, gate: {values: []}}":                                                `list of values or a range|no terminal`,
		"sweep: {name: a, gate: {values: [1V], to: 2V}}":                                      `list of values or a range`,
		"sweep: {name: a, gate: {values: [1V, 1mA]}}":                                         `only voltages or only currents`,
		"sweep: {name: a, gate: {values: [0V, 0.5]}}":                                         `give each value its unit`,
		"sweep: {name: a, gate: {from: 0V, to: 1V, per_decade: 5}}":                           `neither zero`,
		"sweep: {name: a, gate: {values: [1V], " + pulse + "}}":                               `cannot time a pulse`,
		"sweep: {name: a, gate: {" + ramp + ", " + pulse + "}, measure: [id, ig]}":            `must read one quantity`,
		"sweep: {name: a, gate: {" + ramp + ", " + pulse + "}, integration: long}":            `short integration`,
		"sweep: {name: a, gate: {" + ramp + ", " + pulse + "}, drain: {" + pulse + "}}":       `cannot both be pulsed`,
		"sweep: {name: a, gate: {" + ramp + ", pulse: {width: 1us, period: 1s}}}":             `500 µs to 100 ms wide`,
		"sweep: {name: a, gate: {" + ramp + ", pulse: {width: 9ms, period: 10ms}}}":           `13 ms to 1 s`,
		"sweep: {name: a, gate: {" + ramp + ", " + pulse + "}}\n- bulk_check: 0.3V":           `not pulsed`,
		"spot: {name: a, gate: {voltage: 1V, " + pulse + "}}":                                 `only a sweep can be pulsed`,
		"spot: {name: a, drain: {range: 2uA}}":                                                `no range of 2 µA`,
		"spot: {name: a, drain: {range: 10mA}}":                                               `above that of its compliance`,
		"spot: {name: a, gate: {range: 1nA}}":                                                 `its current is not read`,
		"spot: {name: a, limits: {ig: {max: 1nA}}}":                                           `add it to measure`,
		"spot: {name: a, limits: {vt: {max: 1V}}}":                                            `gives no "vt"`,
		"sample: {name: a, interval: 1ms, count: 2}":                                          `lengthen the interval`,
		"sample: {name: a, interval: 0s, count: 2}":                                           `above zero`,
		"sweep: {name: a, gate: {" + ramp + "}}\n- extract: {name: r, method: auto, from: a}": `several results`,
		"sweep: {name: a, gate: {" + ramp + "}}\n- extract: {method: [tcr, figure], from: a}": `did you mean "figures"`,
	} {
		_, err := compile(setupOf(t, "sim", "bulk-350nm"), header+"- "+steps)
		if !badinput.Is(err) || !regexp.MustCompile(`:[45]: .*(`+want+`)`).MatchString(err.Error()) {
			t.Errorf("%s\n got: %v\nwant: %s", steps, err, want)
		}
	}
	for want, l := range map[string]lab{
		"no pulsed sweeps":          {station: "sim-4145", sequence: "- sweep: {name: a, gate: {" + ramp + ", " + pulse + "}}"},
		"chooses its ranges itself": {station: "sim-4145", sequence: "- spot: {name: a, drain: {range: 1uA}}"},
		"cannot time them itself":   {station: "sim-4145", sequence: "- sample: {name: a, interval: 10ms, count: 2}"},
		"pulse cannot be ramped": {
			edits:    []string{"limits:\n", "limits:\n  slew: 10V/s\n", "limits: {", "limits: {slew: 10V/s, "},
			sequence: "- sweep: {name: a, gate: {" + ramp + ", " + pulse + "}}",
		},
	} {
		l.device = "bulk-350nm"
		if _, err := l.check(t); !badinput.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestCheckWarnsOfTheNewerSteps(t *testing.T) {
	const ramp = "from: 0V, to: 1V, points: 3"
	for steps, want := range map[string]codes.Entry{
		"sweep: {name: a, drain: {values: [0V, -1V, 1V]}}":                                    codes.ForwardJunction,
		"sweep: {name: a, drain: {" + ramp + ", pulse: {base: -1V, width: 1ms, period: 1s}}}": codes.ForwardJunction,
		"sweep: {name: a, drain: {from: 10uV, to: 1V, per_decade: 5}}":                        codes.LevelsCoincide,
		"spot: {name: a, drain: {voltage: 1V, range: 1mA}, limits: {id: {max: 1nA}}}":         codes.LimitNearOffset,
		"spot: {name: a, limits: {id: {min: 1pA}}}":                                           codes.LimitNearOffset,
		"spot: {name: a, limits: {id: {max: 1pA}}}":                                           codes.LimitNearOffset,
	} {
		plan, err := compile(setupOf(t, "sim", "bulk-350nm"), header+"- "+steps)
		must(t, err)
		if !plan.Diagnostics.Has(want.Code) {
			t.Errorf("%s: %v", steps, plan.Diagnostics)
		}
	}
}

func TestASpotSaysHowMuchOfItMayBeOffset(t *testing.T) {
	for drain, want := range map[string]bool{"1V": true, "{voltage: 1V, range: 1mA}": true, "1V, gate: 1V": false} {
		outcome, err := lab{device: "bulk-350nm", simulation: "realistic: true", seed: 1,
			sequence: "- spot: {name: a, samples: 4, drain: " + drain + "}"}.run(t)
		must(t, err)
		const leakage = 1e-12 // more than the device's own
		id, noted := parameter(t, outcome, "id"), outcome.Results[0].Diagnostics.Has(codes.ReadingNearOffset.Code)
		if noted != want || want && math.Abs(id.Value) > id.Systematic+leakage {
			t.Errorf("%s: %+v", drain, outcome.Results[0])
		}
	}
}

func TestTheCheckAfterHeatingGoesNoFurtherThanItsStep(t *testing.T) {
	const ramp = "from: 0V, to: 3V, step: 0.1V"
	for sweep, checked := range map[string]bool{
		"gate: {values: [0V, 1V, 0V]}, drain: 1V":                                  true,
		"gate: {" + ramp + ", pulse: {width: 1ms, period: 10ms}}, drain: 50mV":     false,
		"gate: {" + ramp + "}, drain: 3V, stop_at_compliance: TRUE":                false,
		"gate: {from: -1V, to: 0V, step: 0.1V}, source: -1V, bulk: -1V, drain: 0V": false,
	} {
		outcome, err := lab{station: "sim-rack", device: "card-350nm",
			sequence: "- chuck: 30C\n- sweep: {name: a, " + sweep + "}"}.run(t)
		must(t, err)
		step, _ := firstStep(t, outcome.Folder)
		if (step.Name == "contact") != checked || outcome.Diagnostics.Has(codes.ContactUnchecked.Code) == checked {
			t.Errorf("%s: began with %s, and said %v", sweep, step.Name, outcome.Diagnostics)
		}
	}
}

func TestATerminalWithNoPinIsNeitherBiasedNorRead(t *testing.T) {
	noDrain, noBulk := []string{"gate: 3, drain: 4", "gate: 3"}, []string{"source: 1, bulk: 2", "source: 1"}
	for _, c := range []struct {
		edits    []string
		sequence string
		refused  bool
	}{
		{noDrain, "- spot: {name: a, gate: 1V}", true},
		{noDrain, "- spot: {name: a, drain: 1V, measure: [ig]}", true},
		{noDrain, "- spot: {name: a, gate: 1V, measure: [ig]}", false},
		{noDrain, "cv", false},
		{noDrain, "quick-vt", true},
		{noBulk, "- spot: {name: a, gate: 1V, bulk: -1V}", true},
		{noBulk, "gm-id", false},
	} {
		_, err := lab{station: "sim-rack", device: "card-350nm", edits: c.edits, sequence: c.sequence}.check(t)
		if _, bad := errors.AsType[*badinput.Error](err); bad != c.refused || !bad && err != nil {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
