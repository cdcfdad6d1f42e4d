package sequences_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences"
)

func TestAResumedRunTellsAnotherDeviceFromItsOwn(t *testing.T) {
	warmer := []string{"27C", "39C"}
	for _, c := range []struct {
		lab
		step  int
		other []string // edits that make another device of it
	}{
		{lab{sequence: "gm-id", device: "bulk-350nm"}, 2, []string{"0.70uA", "1.1uA"}}, // only a contact check is stored
		{lab{sequence: "gm-id", device: "pmos-350nm"}, 3, []string{"polarity: p", "polarity: n"}},
		{lab{sequence: "tcr", device: "bulk-350nm"}, 3, []string{"522mV", "610mV"}},
		{lab{sequence: "output", device: "bulk-350nm"}, 2, []string{"kind:", "defect: open\n  kind:"}},
		{lab{sequence: "bti", device: "ageing-350nm", set: shortStress}, 14, []string{"522mV", "380mV"}},
		{lab{sequence: "hci", device: "ageing-350nm", set: []string{"readout=spot"}}, 20, []string{"522mV", "250mV"}},
		{lab{sequence: "tft-stress", device: "asi-tft"}, 24, []string{"3.2nA", "40nA"}},
		{lab{sequence: "- wire: diode\n" + diodeSpot + diodeSpot, device: "bulk-350nm"}, 2, []string{"522mV", "300mV"}},
		{lab{sequence: "- wire: lcr\n" + meterSpot + meterSpot, device: "bulk-350nm"}, 2, []string{"0.70uA", "2uA"}},
	} {
		dir, aged := c.interrupt(t, c.step)
		before, err := runs.Open(dir)
		must(t, err)
		plan, err := c.check(t)
		must(t, err)

		another := c.lab
		another.edits = c.other
		request := another.request(t)
		outcome, err := vtstation.Resume(t.Context(), dir, request)
		after, openErr := runs.Open(dir)
		must(t, openErr)
		state := request.Simulator.State()
		if !outcome.Diagnostics.Has(codes.AnotherDevice.Code) || !outcome.Resumable || len(after.Steps) != len(before.Steps) {
			t.Errorf("%s, with %q: %v", c.sequence, c.other, err)
			continue
		}
		if state.OutputsLive || state.PeakVoltage > 1.01*plan.PeakVoltage {
			t.Errorf("%s: the other device saw %+v", c.sequence, state)
		}

		// The same device passes as it was left, and also wholly recovered and 12 K warmer.
		recovered := c.lab
		recovered.edits = warmer
		for _, request := range []vtstation.Request{aged, recovered.request(t)} {
			copied := filepath.Join(t.TempDir(), "run")
			must(t, os.CopyFS(copied, os.DirFS(dir)))
			outcome, err := vtstation.Resume(t.Context(), copied, request)
			if !outcome.Completed || !outcome.Diagnostics.Has(codes.DeviceRechecked.Code) {
				t.Errorf("%s, on its own device: %v", c.sequence, err)
			}
		}
	}
}

const (
	diodeSpot = "- spot: {name: a, drain: {current: 2uA, compliance: 2V}}\n"
	meterSpot = "- spot: {name: a, gate: 1.5V}\n"
)

func TestTheOperatorOfARealBenchConfirmsTheDevice(t *testing.T) {
	for _, c := range []struct {
		confirm func(context.Context, string) (bool, error)
		want    diagnostic.Level
		code    diagnostic.Code
	}{
		{func(context.Context, string) (bool, error) { return false, nil }, diagnostic.Error, codes.AnotherDevice.Code},
		{func(context.Context, string) (bool, error) { return true, nil }, diagnostic.Note, codes.DeviceUnchecked.Code},
		{nil, diagnostic.Warning, codes.DeviceUnchecked.Code},
	} {
		// The device is off in the first step, so that nothing stored can tell it from another.
		r := newRig(t, "bulk-350nm")
		plan := r.plan("- spot: {name: off}\n" + threePoints)
		session := r.session()
		connect := session.Connect
		session.Connect = func(ctx context.Context, link sequences.Link) (sequences.Bench, error) {
			accept := link.Accept
			link.Accept = func(bool) error { return accept(false) }
			b, err := connect(ctx, link)
			b.Simulated, b.Confirm = false, c.confirm
			return b, err
		}
		ctx, interrupt := context.WithCancel(t.Context())
		biases := 0
		r.onBias = func([]instruments.Source) {
			if biases++; biases == 2 {
				interrupt()
			}
		}
		dir, _ := plan.Run(ctx, r.root, session)
		interrupt()
		_, err := plan.Resume(t.Context(), dir, session)
		run, openErr := runs.Open(dir)
		must(t, openErr)
		doc, openErr := run.Results()
		must(t, openErr)
		if !doc.Diagnostics.At(c.want).Has(c.code) || (err != nil) != (c.want == diagnostic.Error) || err != nil && biases != 2 {
			t.Errorf("want the %s %s: %v; %v", c.want, c.code, err, doc.Diagnostics)
		}
	}
}

func TestPointsReadAfterAMatrixFailedDoNotBarTheResumedRun(t *testing.T) {
	l := lab{sequence: "quick-vt", station: "sim-rack", device: "bulk-180nm"}
	whole, err := l.run(t)
	must(t, err)
	run, err := runs.Open(whole.Folder)
	must(t, err)
	table, err := run.Table(run.Steps[0])
	must(t, err)
	secondPoint := table.Column(runs.Time)[1]
	l.simulation = fmt.Sprintf("faults: [{kind: power-off, instrument: matrix, time: %fs, duration: 3s}]", secondPoint)
	request := l.request(t)
	failed, err := vtstation.Run(t.Context(), request)
	if err == nil {
		t.Fatal("the fault did not stop the run")
	}
	must(t, request.Simulator.Sleep(t.Context(), time.Minute))
	if _, err := vtstation.Resume(t.Context(), failed.Folder, request); err != nil {
		t.Error(err)
	}
}
