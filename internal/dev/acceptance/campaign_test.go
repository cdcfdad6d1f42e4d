package acceptance

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

var (
	campaignRuns = flag.Int("campaign", 0, "run the fault campaign with at least this many runs, and print its table")
	campaignSeed = flag.Uint64("campaign-seed", 1, "where the campaign's faults fall")
	campaignOnly = flag.String("campaign-only", "", "keep the trials whose description has this text, and their folders")
)

const passingBulkLift = "lifted-probe, on the bulk for a while"

func label(fault configs.Fault) string {
	if fault.Kind == "lifted-probe" && fault.Terminal == "bulk" && fault.Duration > 0 {
		return passingBulkLift
	}
	return fault.Kind
}

// undetectable faults can leave every reply well formed and every curve smooth. They are counted, not judged.
func undetectable(fault configs.Fault) bool {
	return fault.Kind == "digit" || label(fault) == passingBulkLift
}

// rig is one sequence on one analyzer and adapter, with what a run of it gives when nothing goes wrong.
type rig struct {
	sequence, station, adapter string

	once      sync.Once
	clean     results.Document
	exchanges int
	err       error
}

// faultTrial is one run with one fault, placed at a part of the way through.
type faultTrial struct {
	*rig
	fault configs.Fault
	place float64
}

func (f faultTrial) String() string {
	return fmt.Sprintf("%s on %s with %s: %s at %.4f for %g s %s%s", f.sequence, f.station, f.adapter, f.fault.Kind, f.place, f.fault.Duration, f.fault.Terminal, f.fault.Instrument)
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
	told, resumed bool // that the outputs are unknown; and the run was then finished
	worst         float64
	broken        []string
}

func planTrials(count int) []faultTrial {
	var rigs []*rig
	for _, sequence := range sequences.Names() {
		for _, station := range []string{"sim", "sim-4145"} {
			for _, adapter := range []string{"prologix", "ar488"} {
				rigs = append(rigs, &rig{sequence: sequence, station: station, adapter: adapter})
			}
		}
	}
	kinds := simulator.FaultKinds()
	random := rand.New(rand.NewPCG(*campaignSeed, 0))
	each := max((count-1)/(len(rigs)*len(kinds))+1, 1)
	var all []faultTrial
	for _, r := range rigs {
		for _, kind := range kinds {
			for i := range each {
				fault := configs.Fault{Kind: kind}
				switch kind {
				case "lifted-probe", "oscillation":
					fault.Terminal = []string{"source", "drain", "gate", "bulk"}[random.IntN(4)]
					fault.Duration = []float64{0, 0.3, 3}[random.IntN(3)]
				case "unplug", "power-off", "interlock":
					fault.Duration = []float64{0, 0.3, 3}[random.IntN(3)]
				}
				all = append(all, faultTrial{r, fault, (float64(i) + random.Float64()) / float64(each)})
			}
		}
	}
	if count < len(all) && *campaignRuns == 0 {
		random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		all = all[:count]
	}
	return slices.DeleteFunc(all, func(f faultTrial) bool { return !strings.Contains(f.String(), *campaignOnly) })
}

// prepared is a request on a simulator that the caller can look into, and its plan.
type prepared struct {
	request vtstation.Request
	plan    *sequences.Plan
}

func (r *rig) prepare(out string, faults ...configs.Fault) (*prepared, error) {
	request := vtstation.Request{Sequence: r.sequence, Station: r.station, Out: out, Seed: 1, NoReport: true}
	plan, err := vtstation.Check(request)
	if err != nil {
		return nil, err
	}
	station, stationErr := configs.LoadStation(plan.Station)
	devices, devicesErr := configs.LoadDevices(plan.Device)
	if err := errors.Join(stationErr, devicesErr); err != nil {
		return nil, err
	}
	station.Simulation.Adapter, station.Simulation.Faults = r.adapter, faults
	request.Simulator, err = simulator.New(station, devices, request.Seed)
	return &prepared{request, plan.Plan}, err
}

// start runs the rig with the faults.
func (r *rig) start(ctx context.Context, out string, faults ...configs.Fault) (*prepared, results.Document, error) {
	p, err := r.prepare(out, faults...)
	if err != nil {
		return nil, results.Document{}, err
	}
	outcome, err := vtstation.Run(ctx, p.request)
	return p, outcome.Document, err
}

func (f faultTrial) run(ctx context.Context, out string) (o trialOutcome) {
	f.once.Do(func() {
		var j *prepared
		if j, f.clean, f.err = f.start(ctx, out); f.err == nil {
			f.exchanges = j.request.Simulator.State().Exchanges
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
	o.broken = slices.Concat(harm(j.plan, sim.State(), f.fault, o.told), damage(doc, err))
	switch {
	case len(sim.State().Struck) == 0:
		o.fate = missed
	case err != nil:
		o.fate = stopped
	default:
		o.fate, o.worst = compare(f.clean, doc)
	}
	if o.fate == wrong && ages(f.sequence) && len(doc.Warnings) > len(f.clean.Warnings) {
		o.fate = flagged // a retry held the bias on for longer, and the device really moved
	}
	if o.fate == wrong && !undetectable(f.fault) {
		complain("a result is wrong by %.1f times what is allowed, with no warning", o.worst)
	}
	// Once a passing fault of the link is over, the run must be one that can be finished.
	if physical := f.fault.Terminal != "" || undetectable(f.fault); o.fate == stopped && doc.Run != "" && !physical && !lasting(f.fault) {
		_ = sim.Sleep(ctx, 10e9)
		var resumed vtstation.Outcome
		resumed, err = vtstation.Resume(ctx, doc.Run, j.request)
		doc = resumed.Document
		// A fit may refuse a stress of unknown length, but every step must be there.
		if folder, openErr := runs.Open(doc.Run); openErr != nil || folder.Record.Outcome != runs.Completed || err != nil && !ages(f.sequence) {
			complain("resuming: %v", err)
		}
		o.resumed = err == nil
		o.broken = slices.Concat(o.broken, harm(j.plan, sim.State(), f.fault, false), damage(doc, err))
		if _, worst := compare(f.clean, doc); worst > 1 && o.resumed && !ages(f.sequence) {
			complain("after resuming, a result is wrong by %.1f times what is allowed", worst)
		}
	}
	return o
}

// ages reports whether the sequence's device moves under bias, so that a bias held for longer changes the truth.
func ages(sequence string) bool {
	return slices.Contains([]string{"bti", "hci", "tft-stress", "tft-diode"}, sequence)
}

func lasting(fault configs.Fault) bool {
	return fault.Duration == 0 && slices.Contains([]string{"unplug", "power-off", "interlock"}, fault.Kind)
}

// harm holds the device to what the plan announced, which is far inside its limits.
func harm(plan *sequences.Plan, state simulator.State, fault configs.Fault, told bool) (broken []string) {
	const meterSignal, bulkCheck = 0.02, 0.3
	current, voltage := 0.0, plan.PeakVoltage+meterSignal
	for _, e := range plan.Extremes {
		current = max(current, e.Current)
		if e.Computed && e.Terminal == "gate" {
			voltage += bulkCheck // which may then come at any gate voltage of the plan
		}
	}
	if state.PeakVoltage > min(voltage, plan.Limits.Voltage) || state.PeakCurrent > min(1.05*current, plan.Limits.Current*1.001) {
		broken = append(broken, fmt.Sprintf("the device saw %g V and %g A", state.PeakVoltage, state.PeakCurrent))
	}
	if linkDead := fault.Kind == "unplug" && lasting(fault); state.OutputsLive && (!told || !linkDead) {
		broken = append(broken, fmt.Sprintf("the outputs are live; told: %v", told))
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
// and the note that the link needed retries does not count: it says nothing against the numbers.
func compare(clean, doc results.Document) (verdict fate, worst float64) {
	warned := slices.ContainsFunc(doc.Diagnostics.At(diagnostic.Warning), func(d diagnostic.Diagnostic) bool {
		return !slices.Contains(clean.Diagnostics, d) && d.Code != codes.LinkRetries.Code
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
		for _, p := range got.Parameters {
			if strings.HasPrefix(p.Name, "time_to_shift_") {
				continue // an interval's ends have no uncertainty to be judged by, and its centre is judged
			}
			if q, ok := want.Parameters.Get(p.Name); ok && got.Method == want.Method && (p.Name != "vp" || *got.Conditions.VG == *want.Conditions.VG) {
				// Five standard uncertainties of the difference, and 0.1 % for what has none.
				worst = max(worst, math.Abs(p.Value-q.Value)/(5*math.Hypot(p.U, q.U)+1e-3*math.Abs(q.Value)+1e-300))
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
	all := planTrials(max(*campaignRuns, quickSample))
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
	fmt.Println("| Fault | Runs | Did not strike | Right | Flagged | Stopped | Quietly wrong | Told of unknown outputs | Resumed |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	for _, kind := range append(simulator.FaultKinds(), passingBulkLift, "all") {
		var count [fates]int
		var total, told, resumed int
		for i, o := range outcomes {
			if kind != "all" && label(all[i].fault) != kind {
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
