package sequences_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestMessagesNameTheTrueCause(t *testing.T) {
	with := func(line string) []string { return []string{"kind:", line + "\n  kind:"} }
	const toFourVolts = "- sweep: {name: a, gate: {from: 0V, to: 4V, points: 21}, drain: 50mV%s}"
	for _, c := range []struct {
		lab
		want string
	}{
		{lab{sequence: "quick-vt", edits: with("defect: gate-short")}, "the gate leaks"},
		{lab{sequence: "quick-vt", edits: with("defect: open")}, "an open"},
		{lab{sequence: "quick-vt", edits: []string{"522mV", "-1.5V"}}, "is never off"},
		{lab{sequence: "gm-id", edits: []string{"522mV", "-10V"}}, "depletion device"},
		{
			lab{sequence: fmt.Sprintf(toFourVolts, ""), edits: with("gate_leakage: 200nA")},
			"; the gate (1 µA) reached its compliance, so it leaks",
		},
		{
			lab{sequence: fmt.Sprintf(toFourVolts, ", measure: [id, ig]"), edits: with("gate_leakage: 200nA")},
			"; the gate (1 µA) reached its compliance, so it leaks",
		},
		{lab{sequence: "- spot: {name: a, gate: 3V, drain: 3V}"}, "the drain (1 mA) reached its compliance; lower"},
		{lab{sequence: "gm-id", set: []string{"max_current=1nA"}}, "reached its compliance"},
		{lab{sequence: "gm-id", set: []string{"max_current=1nA", "vg_start=0.5V"}}, "too low a compliance"},
		{lab{sequence: "quick-vt", edits: []string{"27C", "4K"}}, "kT/q do not hold"},
		{lab{sequence: "tcr", edits: []string{"27C", "20K"}}, "kT/q do not hold"},
	} {
		c.device = "bulk-350nm"
		outcome, err := c.run(t)
		if got := fmt.Sprint(err, outcome.Warnings); !strings.Contains(got, c.want) {
			t.Errorf("%s, %q:\n got: %s\nwant: %s", c.sequence, c.edits, got, c.want)
		}
	}
}

func TestTheEstimateAllowsForReadingTheGate(t *testing.T) {
	l := lab{device: "bulk-180nm"}
	l.sequence = "- sweep: {name: a, gate: {from: -0.3V, to: 1.2V, step: 10mV}, drain: 50mV, measure: [id, ig]}"
	plan, err := l.check(t)
	must(t, err)
	outcome, err := l.run(t)
	must(t, err)
	if ratio := outcome.BenchSeconds / plan.Seconds; ratio > 1.5 || ratio < 1/1.5 {
		t.Errorf("it took %g s, and the plan said %g s", outcome.BenchSeconds, plan.Seconds)
	}
}
