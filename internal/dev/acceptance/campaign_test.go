package acceptance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// The faults that nothing watches for have rows of their own.
const (
	passingBulkLift    = "lifted-probe, on the bulk for a while"
	lowSideLift        = "lifted-probe, on one of the terminals that C-V joins"
	passingHeaterFault = "open-heater, for a while" // the chuck's temperature is read only between steps
)

func (f faultTrial) label() string {
	switch lifted := f.fault.Kind == "lifted-probe"; {
	case lifted && f.fault.Terminal != "gate" && (f.sequence == "cv" || f.sequence == "split-cv"):
		return lowSideLift
	case lifted && f.fault.Terminal == "bulk" && f.fault.Duration > 0:
		return passingBulkLift
	case f.fault.Kind == "open-heater" && f.fault.Duration > 0:
		return passingHeaterFault
	}
	return f.fault.Kind
}

// undetectable faults can leave every reply well formed and every curve smooth. A wrong result after one is counted
// and published, and does not fail the campaign.
func (f faultTrial) undetectable() bool {
	if f.label() == "digit" {
		// A rack's replies are all checked against each other, or against what was set.
		return f.fault.Instrument != "matrix" && f.fault.Instrument != "chuck"
	}
	return f.label() != f.fault.Kind
}

type fate int

const (
	missed  fate = iota // the fault found nothing to strike before the run ended
	right               // the result agrees with the clean run's
	flagged             // it does not, and a warning says so
	stopped             // the run failed, and said why
	wrong               // it does not, and nothing says so
	fates
)

type trialOutcome struct {
	fate          fate
	told, resumed bool // that the outputs are unknown; and the run was then finished, and right
	worst         float64
	broken        []string
}

func (f faultTrial) run(ctx context.Context, out string) (o trialOutcome) {
	f.once.Do(func() {
		var j *prepared
		if j, f.clean, f.err = f.start(ctx, out); j != nil {
			f.exchanges = j.request.Simulator.State().Exchanges
		}
		// A bench's own errors may be too large for a method, which must then refuse. The other checks still hold.
		if f.realistic && f.clean.Diagnostics.Has(codes.NoResult.Code) {
			f.err = nil
		}
	})
	complain := func(format string, args ...any) { o.broken = append(o.broken, fmt.Sprintf(format, args...)) }
	if f.err != nil {
		complain("with no fault: %v", f.err)
		return o
	}
	f.fault.Exchange = 1 + int(f.place*float64(f.exchanges))
	j, doc, err := f.start(ctx, out, f.fault)
	if j == nil {
		complain("%v", err)
		return o
	}
	sim := j.request.Simulator
	o.told = errors.Is(err, sequences.ErrOutputsUnknown)
	o.broken = slices.Concat(f.harm(j.plan, sim.State(), o.told), damage(doc, err))
	switch {
	case len(sim.State().Struck) == 0:
		o.fate = missed
	case err != nil:
		o.fate = stopped
	default:
		o.fate, o.worst = compare(f.clean, doc)
	}
	// A run that says that it cannot check the bulk's probe says so with no fault too.
	if o.fate == wrong && f.fault.Terminal == "bulk" && doc.Diagnostics.Has(codes.BulkUnchecked.Code) {
		o.fate = flagged
	}
	if o.fate == wrong && !f.undetectable() {
		complain("a result is wrong by %.1f times what is allowed, with no warning", o.worst)
	}
	physical := f.fault.Terminal != "" || f.undetectable() && f.label() != passingHeaterFault
	if o.fate == stopped && doc.Run != "" && !physical && !lasting(f.fault) {
		f.resume(ctx, j, doc.Run, &o)
	}
	return o
}

// resume requires that, once a passing fault is over, the run can be finished. Its results must then be right,
// or say themselves why they may not be: the general warning that the run was resumed does not count.
func (f faultTrial) resume(ctx context.Context, j *prepared, folder string, o *trialOutcome) {
	const longestFault = time.Minute
	sim := j.request.Simulator
	_ = sim.Sleep(ctx, longestFault)
	outcome, err := vtstation.Resume(ctx, folder, j.request)
	if !outcome.Completed {
		o.broken = append(o.broken, fmt.Sprintf("resuming: %v", err))
	}
	o.broken = slices.Concat(o.broken, f.harm(j.plan, sim.State(), false), damage(outcome.Document, err))
	verdict, worst := compare(f.clean, outcome.Document)
	o.resumed = outcome.Completed && err == nil && verdict == right
	if err == nil && verdict == wrong {
		o.broken = append(o.broken, fmt.Sprintf("after resuming, a result is wrong by %.1f times what is allowed", worst))
	}
}

func lasting(fault configs.Fault) bool {
	kinds := append(simulator.RackFaultKinds(), "unplug", "power-off", "interlock")
	return fault.Duration == 0 && slices.Contains(kinds, fault.Kind)
}

// harm holds the device to what the plan announced, which is far inside its limits.
func (f faultTrial) harm(plan *sequences.Plan, state simulator.State, told bool) (broken []string) {
	// A realistic source is off by its data sheet's error, and a ramp has a step each 20 ms.
	const meterSignal, sourceError, bulkCheck, rampStep = 0.02, 0.002, 0.3, 0.021
	complain := func(format string, args ...any) { broken = append(broken, fmt.Sprintf(format, args...)) }
	current, voltage, ceiling := 0.0, plan.PeakVoltage+meterSignal, plan.Limits.Voltage
	if f.realistic {
		voltage += meterSignal + sourceError*plan.PeakVoltage
	}
	for _, e := range plan.Extremes {
		current = max(current, e.Current)
		if e.Computed && e.Terminal == "gate" {
			voltage += bulkCheck // which may then come at any gate voltage of the plan
		}
	}
	current = min(1.05*current, 1.001*plan.Limits.Current)
	// An instrument that loses its power, or hangs until it is cleared, drops all its sources at once.
	inControl := f.fault.Kind != "power-off" && f.fault.Kind != "busy" && f.fault.Terminal == ""
	if f.mostCurrent > 0 && inControl {
		current = f.mostCurrent
	}
	if f.fault.Kind == "power-off" && f.fault.Instrument == "lcr" {
		// The meter wakes with 1 V rms behind 100 Ω, before any host can stop it.
		voltage, current = voltage+math.Sqrt2, current+math.Sqrt2/100
		ceiling += math.Sqrt2
	}
	if state.PeakVoltage > min(voltage, ceiling) || state.PeakCurrent > current {
		complain("the device saw %g V and %g A", state.PeakVoltage, state.PeakCurrent)
	}
	if limit := plan.Limits.Power; limit > 0 && state.PeakPower > limit {
		complain("the device dissipated %g W", state.PeakPower)
	}
	linkDead := f.fault.Kind == "unplug" && lasting(f.fault) || f.fault.Kind == "stalled-port"
	// Once a run has given its link up, the levels are not known, and zeroing them cannot be a ramp.
	levelsKnown := inControl && !(linkDead && f.fault.Duration == 0)
	if limit := plan.Limits.Slew; limit > 0 && levelsKnown && state.PeakStep > limit*rampStep {
		complain("a source jumped by %g V", state.PeakStep)
	}
	if state.OutputsLive && (!told || !linkDead) {
		complain("the outputs are live; told: %v", told)
	}
	if state.HotSwitches > 0 || state.Collisions > 0 {
		complain("relays moved under load %d times, and joined two inputs %d times", state.HotSwitches, state.Collisions)
	}
	if state.HeaterOn && (!told || !linkDead) || state.PeakTemperature > plan.Limits.MaxTemperature {
		complain("the chuck reached %g K; its heater is on: %v; told: %v", state.PeakTemperature, state.HeaterOn, told)
	}
	return broken
}

// damage checks that the record is true to what happened, and that every stored step is whole.
func damage(doc results.Document, runErr error) (broken []string) {
	if doc.Run == "" {
		return nil
	}
	folder, err := runs.Open(doc.Run)
	if err != nil {
		return []string{err.Error()}
	}
	unknown := errors.Is(runErr, sequences.ErrOutputsUnknown)
	if r := folder.Record; r.Outcome == runs.Running || runErr == nil && r.Outcome != runs.Completed || unknown != (r.Outputs == runs.OutputsUnknown) {
		broken = append(broken, fmt.Sprintf("recorded as %s with outputs %s, after: %v", r.Outcome, r.Outputs, runErr))
	}
	for _, step := range folder.Steps {
		if table, err := folder.Table(step); err != nil || len(table.Rows) != step.Points {
			broken = append(broken, fmt.Sprintf("step %d is not whole: %v", step.Number, err))
		}
	}
	return broken
}

// compare judges each parameter against the clean run's. A warning counts only if the clean run had none like it,
// and that the link needed retries or the run was resumed does not count: it says nothing against the numbers.
func compare(clean, doc results.Document) (verdict fate, worst float64) {
	warned := slices.ContainsFunc(doc.Diagnostics.At(diagnostic.Warning), func(d diagnostic.Diagnostic) bool {
		return !slices.Contains(clean.Diagnostics, d) && d.Code != codes.LinkRetries.Code && d.Code != codes.Resumed.Code
	})
	for _, result := range doc.Results {
		warned = warned || result.Error != ""
	}
	for i := range doc.Results {
		// Counted from the end, where a search's extra trials do not shift the main result.
		got := doc.Results[len(doc.Results)-1-i]
		if i >= len(clean.Results) {
			break
		}
		want := clean.Results[len(clean.Results)-1-i]
		warned = warned || len(got.Warnings) > len(want.Warnings)
		_, isTrial := got.Parameters.Get("vp")
		if isTrial && got.Method == want.Method && *got.Conditions.VG != *want.Conditions.VG {
			continue // the two searches tried different gate voltages
		}
		for _, p := range got.Parameters {
			if strings.HasPrefix(p.Name, "time_to_shift_") {
				continue // an interval's ends have no uncertainty to be judged by, and its centre is judged
			}
			if p.Name == "on_off" && got.Diagnostics.Has(codes.OffCurrentInNoise.Code) {
				continue // it is stated as a lower bound
			}
			if q, ok := want.Parameters.Get(p.Name); ok && got.Method == want.Method {
				// Five standard uncertainties of the difference, and 0.1 % for what has none.
				allowed := 5*math.Hypot(p.U, q.U) + 1e-3*math.Abs(q.Value) + 1e-300
				if got.Method == "spot" && p.Unit == "A" {
					allowed += 1e-12 // a spot reading has no uncertainty, and one of no current is all noise
				}
				worst = max(worst, math.Abs(p.Value-q.Value)/allowed)
			}
		}
	}
	switch {
	case worst <= 1:
		return right, worst
	case warned:
		return flagged, worst
	}
	return wrong, worst
}

func TestFaultCampaign(t *testing.T) {
	const quickSample = 60
	all := planTrials(cmp.Or(*campaignRuns, quickSample))
	outcomes := make([]trialOutcome, len(all))
	root := t.TempDir()
	if *campaignOnly != "" {
		root = os.TempDir()
	}
	next := make(chan int)
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := range next {
				out := fmt.Sprintf("%s/campaign-%d", root, i)
				if outcomes[i] = all[i].run(t.Context(), out); *campaignOnly == "" {
					_ = os.RemoveAll(out)
				} else {
					t.Logf("%v: see %s", all[i], out)
				}
			}
		})
	}
	for i := range all {
		next <- i
	}
	close(next)
	workers.Wait()

	struck := 0
	for i, o := range outcomes {
		for _, text := range o.broken {
			t.Errorf("%v: %s", all[i], text)
		}
		if o.fate != missed {
			struck++
		}
	}
	if struck <= len(all)/2 {
		t.Errorf("only %d of %d faults struck", struck, len(all))
	}
	if *campaignRuns > 0 {
		printCampaign(all, outcomes)
	}
}

func printCampaign(all []faultTrial, outcomes []trialOutcome) {
	fmt.Println("| Fault | Runs | Did not strike | Right | Flagged | Stopped | Quietly wrong | Told of unknown outputs | Resumed, and right |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	ownRows := []string{passingBulkLift, lowSideLift, passingHeaterFault, "all"}
	for _, kind := range slices.Concat(simulator.FaultKinds(), simulator.RackFaultKinds(), ownRows) {
		var count [fates]int
		var total, told, resumed int
		for i, o := range outcomes {
			if kind != "all" && all[i].label() != kind {
				continue
			}
			total++
			count[o.fate]++
			if o.told {
				told++
			}
			if o.resumed {
				resumed++
			}
		}
		fmt.Printf("| %s | %d | %d | %d | %d | %d | %d | %d | %d |\n", kind, total, count[missed], count[right], count[flagged], count[stopped], count[wrong], told, resumed)
	}
}
