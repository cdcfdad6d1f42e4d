package sequences_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/sequences"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func setupOf(t testing.TB, station, device string, set ...string) sequences.Setup {
	t.Helper()
	setup := sequences.Setup{Set: set}
	var err error
	setup.Station, err = configs.LoadStation(station)
	must(t, err)
	setup.Devices, err = configs.LoadDevices(device)
	must(t, err)
	setup.Analyzer, setup.Meter = bench.Specs(setup.Station)
	return setup
}

// header takes up lines 1 to 3, so a test's first step is on line 4.
const header = `parameters: {v: 1V, list: [1V, 2V], extra: {unit: V}, loop: {default: 1, min: 0}, flag: true}
compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: 1mA}
steps:
`

func compile(setup sequences.Setup, text string) (*sequences.Plan, error) {
	sequence, err := sequences.Parse(configs.Source{Origin: "s.yaml", Text: text})
	if err != nil {
		return nil, err
	}
	return sequence.Compile(setup)
}

const transfer = "- sweep: {name: a, gate: {from: 0V, to: 1V, step: 10mV}, drain: 13mV}\n"

func TestMistakesAreNamedWithTheirLineAndAFix(t *testing.T) {
	setup := setupOf(t, "sim", "bulk-180nm") // 2.5 V and 10 mA
	for steps, want := range map[string]string{
		"- swep: {}":                          `:4: .*"swep".*did you mean "sweep"`,
		"- {wait: 1s, wire: diode}":           `:4: this step has wire and wait`,
		"- wait: 5":                           `:4: .*plain number.*add the unit, as in 5 s`,
		"- wait: 5V":                          `:4: .*must be in s`,
		"- wait: -1s":                         `:4: .*from zero to a year`,
		"- let: {x: lst}":                     `:4: nothing is called "lst".*did you mean "list"`,
		"- let: {x: extra}":                   `:4: parameter extra has no value; add the set option as extra=`,
		"- let: {x: list}":                    `:4: .*not a single number`,
		"- let: {v: 1V}":                      `:4: v is already a parameter`,
		"- let: {phit: 1V}":                   `:4: .*taken by the language`,
		"- spot: {name: ../x}":                `:4: "../x" cannot be a name`,
		"- sweep: {name: a}":                  `:4: the sweep has no terminal to sweep`,
		"- recover: 1s":                       `:4: there has been no stress`,
		"- bulk_check: 0.3V":                  `:4: .*put it after a sweep`,
		"- wire: diod":                        `:4: .*did you mean "diode"`,
		"- correct: {}":                       `:4: .*wire: lcr`,
		"- locate: {name: a}":                 `:4: locate needs the gate's range`,
		"- stress: {gate: 1V}":                `:4: a stress needs one length`,
		"- for: {each: x, steps: [wait: 1s]}": `:4: .*either a list or a range`,

		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: 0V}}":    `:4: the step is zero; try 10 mV`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: -5mV}}":  `:4: the step is negative`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: 5V}}":    `:4: .*larger than the range`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: 0.3V}}":  `:4: .*does not divide.*900 mV.*points: 4`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: 1nV}}":   `:4: .*the limit is 100000`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: 5mA}}":   `:4: "5mA" is in A, but must be in V`,
		"- sweep: {name: a, gate: {from: 0, to: 1, step: 0.1}}":     `:4: .*add the unit`,
		"- sweep: {name: a, gate: {from: 1V, to: 1V, points: 3}}":   `:4: the range starts and ends at 1 V`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, points: 2.5}}": `:4: 2.5 cannot be a count`,
		"- sweep: {name: a, gate: {from: 0V, to: 1V, step: 20uV}}":  `:4: this station cannot do that`,
		"- spot: {name: a, gate: {voltage: 1V, current: 1uA}}":      `:4: .*two things`,
		"- spot: {name: a, drain: {current: 1uA}}":                  `:4: the drain has no compliance; add compliance: 2V`,
		"- spot: {name: a, drain: {follow: gate}}":                  `:4: .*only follow a terminal that is swept`,
		"- spot: {name: a, measure: gds}":                           `:4: gds needs the LCR meter`,
		"- wire: diode\n- spot: {name: a, gate: 1V}":                `:5: .*tied to the drain`,

		transfer + "- extract: {method: tcrr, from: a}":                                  `:5: .*did you mean "tcr"`,
		transfer + "- extract: {method: tcr, from: b}":                                   `:5: no earlier measurement is called "b"`,
		transfer + "- extract: {method: tcr, from: a, limits: {vth: {max: 1V}}}":         `:5: tcr gives no "vth"; did you mean "vt"`,
		transfer + "- extract: {method: tcr, from: a, limits: {vt: {max: 1A}}}":          `:5: .*must be in V`,
		transfer + "- extract: {method: tcr, from: a, limits: {vt: {min: 2V, max: 1V}}}": `:5: .*swap min and max`,
		transfer + "- extract: {name: r, method: tcr, from: a}\n- wait: r.vt":            `:6: "r.vt" is in V`,
		transfer + "- extract: {name: r, method: tcr, from: a}\n- let: {x: r.threshold}": `:6: r has no "threshold"`,
		transfer + "- extract: {method: tcr, from: [a, a]}":                              `:5: a is named twice`,
		transfer + "- extract: {method: tcr, from: a, base: gm-id}":                      `:5: .*has no base`,
		transfer + "- extract: {method: vt-vds, from: a, base: matching}":                `:5: "matching" is not a choice`,
		transfer + "- extract: {method: vt-vds, from: a, limits: {vt: {max: 1V}}}":       `:5: .*add base:`,
		transfer + "- extract: {method: tcr, from: a, limits: {vt: {}}}":                 `:5: .*has no bound`,
		transfer + "- extract: {method: tcr, from: a, window: {from: 1V, to: 1V}}":       `:5: the window is empty`,
		transfer + "- bulk_check: 0.3V\n- extract: {method: tcr, from: bulk}":            `:6: no earlier measurement is called "bulk"`,
		"- locate: {name: a, gate: {from: 1V, to: 0V}, drain: 13mV}":                     `:4: .*from on to off`,
		"- locate: {name: a, gate: {from: 0V, to: 1V}}":                                  `:4: .*add drain: phit/2`,

		// The limits, by every way to pass them.
		"- spot: {name: a, gate: 2.6V}":                                                                                                          `:4: the gate could be 2.6 V from the \w+, above the limit of 2.5 V`,
		"- spot: {name: a, gate: 1.5V, bulk: -1.1V}":                                                                                             `:4: the gate could be 2.6 V from the bulk`,
		"- spot: {name: a, drain: {current: 1nA, compliance: 3V}}":                                                                               `:4: the drain could be 3 V`,
		"- spot: {name: a, gate: 1V, source: {current: -1nA, compliance: 2V}}":                                                                   `:4: the source could be 3 V from the gate`,
		"- spot: {name: a, drain: {current: 11mA, compliance: 1V}}":                                                                              `:4: the drain could carry 11 mA, above the limit of 10 mA`,
		"- spot: {name: a, drain: {voltage: 1V, compliance: 20mA}}":                                                                              `:4: the drain could carry 20 mA`,
		"- stress: {gate: 3V, duration: 1s}":                                                                                                     `:4: the gate could be 3 V`,
		"- locate: {name: a, gate: {from: 0V, to: 3V}, drain: 13mV}":                                                                             `:4: the gate could be 3 V`,
		"- sweep: {name: a, gate: {from: 0V, to: 2V, points: 3}, drain: {follow: gate, offset: 1V}}":                                             `:4: the drain could be 3 V`,
		"- sweep: {name: a, drain: {from: 0V, to: 1V, points: 3}, gate: {from: 1V, to: 3V, points: 2, outer: true}}":                             `:4: the gate could be 3 V`,
		"- for: {each: x, in: list, steps: [spot: {name: a, gate: 2 * x}]}":                                                                      `:4: the gate could be 4 V`,
		"- search: {vary: x, from: 0V, to: 3V, tolerance: 1mV, until: a.id, equals: 1uA, steps: [spot: {name: a, gate: x}]}":                     `:4: the gate could be 3 V`,
		"- spot: {name: a}\n- if: {condition: a.id > 1nA, then: [wait: 1s], else: [spot: {name: b, gate: 3V}]}":                                  `:5: the gate could be 3 V`,
		"- wire: lcr\n- spot: {name: a, lcr: {level: 1V}}":                                                                                       `:5: the drain could carry 14.1\d* mA`,
		"- wire: extractor\n- spot: {name: a, supply: 5V}":                                                                                       `:5: the gate, at the op-amp's supply, could be 5 V`,
		"- sweep: {name: a, gate: {from: -2V, to: 2V, points: 2}, drain: {follow: gate}}":                                                        `:4: the \w+ could be 4 V`,
		"- sweep: {name: a, gate: {from: -2V, to: 2V, step: 0.1V}, drain: {follow: gate}, source: {from: 0V, to: 0.1V, points: 2, outer: true}}": `:4: the \w+ could be 4 V`,
		"- for: {each: x, from: -1e308 * 1V, to: 1e308 * 1V, points: 3, steps: [spot: {name: a, gate: x}]}":                                      `:4: the range is too wide`,
		"- let: {x: 3V}\n- spot: {name: a}\n- if: {condition: a.id > 1nA, then: [let: {x: 1V}], else: [spot: {name: b, gate: x}]}":               `:6: the gate could be 3 V`,

		// The limits on size.
		"- for: {each: x, from: 0, to: 1, points: 9999, steps: [for: {each: y, from: 0, to: 1, points: 9999, until: true, steps: [wait: 0s]}]}":                            `:4: .*too much arithmetic`,
		"- for: {each: x, from: 0, to: 1, points: 500, steps: [spot: {name: a}]}\n- for: {each: x, from: 0, to: 1, points: 500, steps: [extract: {method: tcr, from: a}]}": `:5: the extractions come to more`,
		"- for: {each: x, from: 0, to: 1, points: 20000, steps: [wait: 0s]}":                                                                                               `:4: .*from 2 to 10000`,
		"- for: {each: x, from: 0, to: 1, points: 9999, steps: [for: {each: y, from: 0, to: 1, points: 9999, steps: [wait: 0s]}]}":                                         `:4: the loops come to more than 200000 steps`,
		"- for: {each: x, from: 0, to: 1, points: 9999, steps: [sweep: {name: a, gate: {from: 0V, to: 1V, step: 1mV}}]}":                                                   `:4: the run passes 2000000 points`,
		"- for: {each: x, from: 0, to: 1, points: 400, steps: [wait: 24h]}":                                                                                                `:4: .*more than a year`,
	} {
		_, err := compile(setup, header+steps)
		if err == nil || !badinput.Is(err) || !regexp.MustCompile(`^s\.yaml`+want).MatchString(err.Error()) {
			t.Errorf("%s\n got: %v\nwant: %s", steps, err, want)
		}
	}
}

func TestSettingsAreChecked(t *testing.T) {
	for set, want := range map[string]string{
		"lst=1V":      `the set option as lst=1V: .*did you mean "list"`,
		"v":           `write v=VALUE`,
		"v=1":         `the set option as v=1: .*add the unit`,
		"v=1mA":       `must be in V`,
		"v=0,5V":      `write "0.5V"`,
		"list=0,02V":  `could be a decimal mark; give each value its unit, as in 1V,2V`,
		"v=1V,2V":     `the set option as v=1V,2V: v takes one value`,
		"flag=no":     `write true or false`,
		"list=1V, 2A": `must be in V`,
		"v=v":         `depends on itself`,
		"loop=-1":     `below its least value`,
	} {
		_, err := compile(setupOf(t, "sim", "bulk-180nm", set), header+"- spot: {name: a, gate: v}")
		if !badinput.Is(err) || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("--set %s: got %v, want %s", set, err, want)
		}
	}
}

func TestComplianceIsNeverImplied(t *testing.T) {
	_, err := compile(setupOf(t, "sim", "bulk-180nm"), "steps:\n"+transfer)
	if err == nil || !strings.Contains(err.Error(), "s.yaml:2: the source has no compliance; add compliance: {") {
		t.Error(err)
	}
}

func TestTerminalsThatMoveTogetherAreJudgedByTheirOffset(t *testing.T) {
	plan, err := compile(setupOf(t, "sim", "bulk-180nm"), header+"- sweep: {name: a, gate: {from: -2V, to: 2V, step: 1V}, drain: {follow: gate}}")
	must(t, err)
	if plan.PeakVoltage != 2 || plan.Points != 5 {
		t.Errorf("%+v", plan)
	}
}

func TestAValueThatDependsOnABranchIsLeftToTheRun(t *testing.T) {
	plan, err := compile(setupOf(t, "sim", "bulk-180nm"), header+
		"- spot: {name: a}\n- if: {condition: a.id > 1nA, then: [let: {x: 2V}], else: [let: {x: 1V}]}\n- spot: {name: b, gate: x}")
	must(t, err)
	if gate := plan.Extremes[1]; !gate.Computed {
		t.Errorf("the plan claims to know the gate's extremes: %+v", gate)
	}
}

func TestLoopValuesAreTheDecimalOnes(t *testing.T) {
	plan, err := compile(setupOf(t, "sim", "bulk-180nm", "list=min(1V, 2V), 3V"), header+
		"- for: {each: x, from: -0.3V, to: 0.6V, step: 0.1V, steps: [if: {condition: x == 0V or x == 0.3V, then: [spot: {name: a}]}]}\n"+
		"- for: {each: x, in: list, steps: [spot: {name: a}]}")
	must(t, err)
	if plan.Points != 4 {
		t.Errorf("%d points", plan.Points)
	}
}

func TestTheLibrarySuitsADeviceOfSmallCurrents(t *testing.T) {
	setup := setupOf(t, "sim", "bulk-180nm")
	setup.Devices.Devices[0].Limits.Current = 20e-6
	sequence, err := sequences.Load("gm-id")
	must(t, err)
	_, err = sequence.Compile(setup)
	must(t, err)
}

func TestABulkThatCannotBeCheckedIsSaid(t *testing.T) {
	for check, warnings := range map[string]int{"0.3V": 1, "0V": 0} {
		setup := setupOf(t, "sim", "bulk-180nm", "v="+check)
		setup.Station.Wiring.Bulk = ""
		plan, err := compile(setup, header+transfer+"- bulk_check: v")
		must(t, err)
		if len(plan.Warnings) != warnings || warnings > 0 && !strings.Contains(plan.Warnings[0], "the set option as v=0V") {
			t.Errorf("%s: %q", check, plan.Warnings)
		}
	}
}

func TestRealHardwareNeedsStatedLimits(t *testing.T) {
	setup := setupOf(t, "sim", "bulk-180nm")
	setup.Station.Simulation = nil
	_, err := compile(setup, header+transfer)
	must(t, err)
	setup.Devices.Devices[0].Limits.Current = 0
	if _, err := compile(setup, header+transfer); !badinput.Is(err) || !strings.Contains(err.Error(), "  limits:\n    voltage:") {
		t.Error(err)
	}
}

func TestAnInstrumentsLimitsAreRefusedAtCheck(t *testing.T) {
	fine := header + "- sweep: {name: a, gate: {from: 0V, to: 0.1V, step: 0.2mV}}"
	_, err := compile(setupOf(t, "sim", "bulk-180nm"), fine)
	must(t, err)
	if _, err := compile(setupOf(t, "sim-4145", "bulk-180nm"), fine); !badinput.Is(err) || !strings.Contains(err.Error(), "finer than") {
		t.Errorf("a 0.2 mV step on the 4145A: %v", err)
	}
	setup := setupOf(t, "sim", "ldd-series")
	setup.Station.Meter.BiasOption = false
	setup.Analyzer, setup.Meter = bench.Specs(setup.Station)
	if _, err := compile(setup, header+"- wire: lcr\n- spot: {name: a, drain: 50mV}"); !badinput.Is(err) || !strings.Contains(err.Error(), "001") {
		t.Errorf("a DC bias with no option 001: %v", err)
	}
}

func TestTheManualsExampleCompiles(t *testing.T) {
	manual, err := os.ReadFile("../docs/sequences.md")
	must(t, err)
	_, example, _ := strings.Cut(string(manual), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	plan, err := compile(setupOf(t, "sim", "pmos-350nm"), example)
	must(t, err)
	if gate := plan.Extremes[1]; gate.Terminal != "gate" || gate.Lowest != -1.2 || gate.Highest != 0 {
		t.Errorf("mirrored for a p-channel device: %+v", plan.Extremes)
	}
}

func FuzzCompile(f *testing.F) {
	for _, name := range sequences.Names() {
		sequence, err := sequences.Load(name)
		must(f, err)
		f.Add(sequence.Source.Text)
	}
	f.Add(header + transfer)
	setup := setupOf(f, "sim", "bulk-350nm")
	f.Fuzz(func(t *testing.T, text string) {
		plan, err := compile(setup, text)
		if err != nil && !badinput.Is(err) {
			t.Errorf("not reported as bad input: %v", err)
		}
		if err == nil && !(plan.PeakVoltage <= plan.Limits.Voltage*1.000001) {
			t.Errorf("a plan reaches %g V", plan.PeakVoltage)
		}
	})
}
