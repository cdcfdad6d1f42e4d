package vtstation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// simulated reports whether the job runs on a simulator of its own. What is behind a port shows only once it is open.
func (j *job) simulated() bool {
	return j.request.Simulator != nil || j.request.Port == "" && j.station.Port == "" && j.station.Simulation != nil
}

// session says how to reach the bench. A new simulator's clock starts no earlier than notBefore.
func (j *job) session(notBefore time.Time) (sequences.Session, error) {
	options := bench.Options{
		Station: j.station, Port: anchored(cmp.Or(j.request.Port, j.station.Port)), Clock: instruments.WallClock{},
		Log: j.request.Log, LockWait: j.request.LockWait, NeedMeter: j.plan.NeedsMeter(),
		ChuckHeld: j.request.HoldTemperature,
	}
	if sim := j.request.Simulator; j.simulated() {
		if sim == nil {
			var err error
			if sim, err = simulator.New(j.station, j.devices, j.request.Seed); err != nil {
				return sequences.Session{}, err
			}
			if sim.Now().Before(notBefore) {
				sim.SetTime(notBefore)
			}
		}
		options.Port, options.Dial, options.Clock = "", sim.Dial, sim
	} else if options.Port == "" {
		return sequences.Session{}, badinput.Position{File: j.station.Source.Origin}.Errorf("the station has no port").
			WithFix("add port: to its file, or give %s; 'vtstation doctor' finds it", option.Name("port"))
	}
	return sequences.Session{
		Clock: options.Clock, Port: options.Port, Seed: j.request.Seed, Progress: j.request.Progress,
		Tags: j.request.Tags, Note: j.request.Note,
		Connect: func(ctx context.Context, link sequences.Link) (sequences.Bench, error) {
			return j.connect(ctx, options, link)
		},
	}, nil
}

// anchored makes a port that is a relative path absolute, so that the run can be resumed from any folder.
func anchored(port string) string {
	if _, err := os.Lstat(port); err == nil && runtime.GOOS != "windows" {
		if absolute, err := filepath.Abs(port); err == nil {
			return absolute
		}
	}
	return port
}

func (j *job) connect(ctx context.Context, options bench.Options, link sequences.Link) (sequences.Bench, error) {
	options.Transcript, options.OnRetry = link.Transcript, link.Retried
	options.Accept = func(simulated bool) error {
		if !simulated {
			if err := j.suitsRealHardware(ctx); err != nil {
				return err
			}
		}
		return link.Accept(simulated)
	}
	opened, err := bench.Open(ctx, options)
	if err != nil {
		return sequences.Bench{}, err
	}
	connected := sequences.Bench{
		Analyzer: opened.Analyzer, Meter: opened.Meter, Simulated: opened.Simulated, Confirm: j.request.Confirm,
		Matrix: opened.Matrix, Chuck: opened.Chuck,
		Halt: func(ctx context.Context) error { return j.halt(ctx, opened) },
		Command: func(ctx context.Context, line string, p sequences.Prompt) (float64, error) {
			return j.answer(ctx, opened, line, p)
		},
		Ask: func(ctx context.Context, p sequences.Prompt) error {
			if opened.Simulated {
				return operate(ctx, opened, p)
			}
			if j.request.Ask == nil {
				return fmt.Errorf("there is no operator to ask: %s", p.Text)
			}
			return j.request.Ask(ctx, p.Text)
		},
	}
	for _, identity := range opened.Identities {
		connected.Identities = append(connected.Identities, sequences.Identity{Role: identity.Role, Text: identity.Text})
	}
	if opened.Simulated {
		if err := j.prepareSimulator(ctx, opened); err != nil {
			return sequences.Bench{}, errors.Join(err, connected.Halt(ctx))
		}
	}
	return connected, nil
}

// suitsRealHardware catches a simulated station's defaults being pointed at a real port.
func (j *job) suitsRealHardware(ctx context.Context) error {
	if !j.deviceNamed {
		return errNoDevice()
	}
	if j.plan.Prompts > 0 && j.request.Ask == nil {
		return badinput.Position{File: j.sequence.Source.Origin}.
			Errorf("the sequence needs an operator, and this run has none").
			WithFix("run it from a terminal, or choose one that never prompts")
	}
	return j.confirmLimits(ctx)
}

// confirmLimits questions limits that were written for a simulated device or station, and not for the one on the bench.
func (j *job) confirmLimits(ctx context.Context) error {
	var files []string
	if slices.Contains(configs.DeviceNames(), j.devices.Source.Origin) {
		files = append(files, "device "+j.devices.Name)
	}
	if slices.Contains(configs.StationNames(), j.station.Source.Origin) && j.station.Simulation != nil {
		files = append(files, "station "+j.station.Name)
	}
	if len(files) == 0 {
		return nil
	}
	caution := codes.SimulatedLimits.Warnf(
		"this is real hardware, but the limits of the built-in simulated %s are in use; this run applies up to %s",
		strings.Join(files, " and "), quantity.Format(j.plan.PeakVoltage, "V"))
	if j.request.Confirm == nil {
		j.request.Log.Warn().Msg(caution.Message)
		j.cautions = append(j.cautions, caution)
		return nil
	}
	agreed, err := j.request.Confirm(ctx, "Careful: "+caution.Message+". Is that safe for your device?")
	if err == nil && !agreed {
		return badinput.Errorf("the limits were not confirmed, so nothing was sent").
			WithFix("state your own in a device file and a station file; 'vtstation init' writes both")
	}
	j.cautions = append(j.cautions, codes.SimulatedLimits.Notef("%s; the operator confirmed that", caution.Message))
	return err
}

// prepareSimulator undoes what an earlier run left on a served simulator, as an operator would.
func (j *job) prepareSimulator(ctx context.Context, opened *bench.Bench) error {
	if err := opened.Operate(ctx, "reset"); err != nil || j.request.DeviceID == "" {
		return err
	}
	return opened.Operate(ctx, "mount "+j.request.DeviceID)
}

// operate has the simulator's own operator answer a prompt.
func operate(ctx context.Context, opened *bench.Bench, p sequences.Prompt) error {
	switch {
	case p.Mount != "":
		return opened.Operate(ctx, "mount "+p.Mount)
	case p.Wire != "":
		return opened.Operate(ctx, "wire "+string(p.Wire))
	case p.Chuck != 0:
		return opened.Operate(ctx, "chuck "+strconv.FormatFloat(p.Chuck, 'f', 3, 64))
	}
	return nil
}
