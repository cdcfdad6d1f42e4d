package acceptance

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/results"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

var (
	campaignRuns = flag.Int("campaign", 0, "run the fault campaign with this many runs, and print its table")
	campaignSeed = flag.Uint64("campaign-seed", 1, "where the campaign's faults fall")
	campaignOnly = flag.String("campaign-only", "", "keep the trials whose description has this text, and their folders")
)

// job is a sequence on a device. With no device it is the sequence's own.
type job struct {
	sequence, device string
	set              []string
	// mostCurrent is what the device draws if the biases keep their order, where that is less than the compliance.
	mostCurrent float64
}

// campaignJobs is the library, and then what the library's defaults would never try.
func campaignJobs() []job {
	var jobs []job
	for _, name := range sequences.Names() {
		jobs = append(jobs, job{sequence: name})
	}
	return append(jobs,
		job{sequence: "gm-id", device: "leaky-130nm"},
		job{sequence: "gm-id", device: "hump-350nm"},
		job{sequence: "gm-id", device: "flicker-350nm"},
		job{sequence: "quick-vt", device: "leaky-130nm"},
		job{sequence: "tft-diode", device: "contact-tft"},
		job{sequence: "bti", set: []string{"readout=spot"}},
		job{sequence: "tft-diode", device: "testdata/high-voltage-tft.yaml", set: []string{"vg_stop=60V", "vg_step=1.5V"}},
		job{sequence: "testdata/every-step.yaml"},
		job{sequence: "testdata/analyzer-timed.yaml"},
		job{sequence: "testdata/held-off.yaml", device: "testdata/delicate.yaml", mostCurrent: 1e-3},
	)
}

// rig is one job on one bench, with what a run of it gives when nothing goes wrong.
type rig struct {
	job
	station, adapter string
	realistic        bool

	once      sync.Once
	clean     results.Document
	exchanges int
	err       error
}

// campaignRigs puts each job on every simulated station that can run it.
func campaignRigs() (rigs []*rig) {
	for _, name := range configs.StationNames() {
		if station, _ := configs.LoadStation(name); station.Simulation == nil {
			continue
		}
		for _, j := range campaignJobs() {
			_, err := vtstation.Check(vtstation.Request{Sequence: j.sequence, Device: j.device, Set: j.set, Station: name})
			if err != nil && name != vtstation.DefaultStation {
				continue // on the default station, the first trial reports it
			}
			rigs = append(rigs,
				&rig{job: j, station: name, adapter: "prologix"},
				&rig{job: j, station: name, adapter: "ar488"},
				&rig{job: j, station: name, adapter: "prologix", realistic: true})
		}
	}
	return rigs
}

// faultTrial is one run with one fault, placed at a part of the way through.
type faultTrial struct {
	*rig
	fault configs.Fault
	place float64
}

func (f faultTrial) String() string {
	bench := f.adapter
	if f.realistic {
		bench = "realistic"
	}
	words := strings.Fields(fmt.Sprintf("%s %s %s on %s %s: %s %s%s", f.sequence, f.device, strings.Join(f.set, " "),
		f.station, bench, f.fault.Kind, f.fault.Terminal, f.fault.Instrument))
	return fmt.Sprintf("%s at %.5f for %g s", strings.Join(words, " "), f.place, f.fault.Duration)
}

// planTrials deals out the pairs of a rig and a kind of fault in a random order, again and again,
// so that each pair comes as often as any other.
func planTrials(count int) []faultTrial {
	random := rand.New(rand.NewPCG(*campaignSeed, 0))
	var pairs []faultTrial
	for _, r := range campaignRigs() {
		for _, fault := range faultsOn(r.station) {
			pairs = append(pairs, faultTrial{rig: r, fault: fault})
		}
	}
	var all []faultTrial
	for len(all) < count {
		for _, i := range random.Perm(len(pairs))[:min(len(pairs), count-len(all))] {
			all = append(all, faultTrial{pairs[i].rig, drawFault(pairs[i].fault, random), random.Float64()})
		}
	}
	return slices.DeleteFunc(all, func(f faultTrial) bool { return !strings.Contains(f.String(), *campaignOnly) })
}

// faultsOn lists each kind of fault, and on a rack each instrument that can lose its power, hang or reply wrongly.
func faultsOn(stationName string) (faults []configs.Fault) {
	for _, kind := range simulator.FaultKinds() {
		faults = append(faults, configs.Fault{Kind: kind})
	}
	if station, _ := configs.LoadStation(stationName); station.Matrix == nil {
		return faults
	}
	for _, kind := range simulator.RackFaultKinds() {
		faults = append(faults, configs.Fault{Kind: kind})
	}
	for _, instrument := range []string{"lcr", "matrix", "chuck"} {
		for _, kind := range []string{"power-off", "busy", "late", "digit"} {
			faults = append(faults, configs.Fault{Kind: kind, Instrument: instrument})
		}
	}
	return faults
}

func drawFault(fault configs.Fault, random *rand.Rand) configs.Fault {
	terminals := []string{"source", "drain", "gate", "bulk"}
	seconds := []float64{0, 0.3, 3} // zero is for good
	switch fault.Kind {
	case "lifted-probe", "oscillation":
		fault.Terminal = terminals[random.IntN(len(terminals))]
		fault.Duration = seconds[random.IntN(len(seconds))]
	case "unplug", "power-off", "interlock", "stalled-port", "dropped-relay", "open-sensor", "open-heater":
		fault.Duration = seconds[random.IntN(len(seconds))]
	}
	return fault
}

// prepared is a request on a simulator that the caller can look into, and its plan.
type prepared struct {
	request vtstation.Request
	plan    *sequences.Plan
}

func (r *rig) prepare(out string, faults ...configs.Fault) (*prepared, error) {
	request := vtstation.Request{
		Sequence: r.sequence, Device: r.device, Set: r.set, Station: r.station, Out: out, Seed: 1, NoReport: true,
	}
	plan, err := vtstation.Check(request)
	if err != nil {
		return nil, err
	}
	station, stationErr := configs.LoadStation(r.station)
	devices, devicesErr := configs.LoadDevices(cmp.Or(r.device, plan.Device))
	if err := errors.Join(stationErr, devicesErr); err != nil {
		return nil, err
	}
	station.Simulation.Adapter = r.adapter
	station.Simulation.Realistic = r.realistic
	station.Simulation.Faults = faults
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
