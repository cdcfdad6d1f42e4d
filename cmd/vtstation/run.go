package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/sequences"
)

func init() { commands = append(commands, newRunCommand) }

func newRunCommand() *cobra.Command {
	var request vtstation.Request
	var flags measuringFlags
	cmd := &cobra.Command{
		Use:   "run SEQUENCE",
		Short: "Measure, extract and report",
		Long: `Runs a sequence: a built-in one, or a YAML file. The whole plan is checked against the
station and the device's limits before anything is sent. The data, the results and
report.html go in a new folder. With no station set, the simulator is used.

Exit status: 0 done; 1 the measurement failed; 2 bad input, and nothing was sent;
3 a result is outside its limits; 130 or 143 interrupted.`,
		Example: `  vtstation run gm-id
  vtstation run tcr --device short-90nm --set vds=50mV,1V
  vtstation run gm-id --set vt_min=380mV --set vt_max=395mV --junit verdict.xml
  vtstation run my-sequence.yaml --station bench.yaml --device wafer7.yaml`,
		Args:              oneArgument("a sequence, such as gm-id; 'vtstation list sequences' shows them"),
		ValidArgsFunction: completeSequences,
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Sequence = args[0]
			if !cmd.Flags().Changed("seed") {
				request.Seed = uint64(rand.Uint32()) // small enough to survive any JSON reader
			}
			return flags.measure(cmd, request, vtstation.Run)
		},
	}
	registerSetupFlags(cmd, &request)
	cmd.Flags().StringVar(&request.Out, "out", vtstation.DefaultOut, "the folder to put the run's own folder in")
	cmd.Flags().Uint64Var(&request.Seed, "seed", 0, "the simulator's noise (default: random, and recorded)")
	_ = cmd.MarkFlagDirname("out")
	registerLabelFlags(cmd, &request.Tags, &request.Note)
	flags.register(cmd, &request)
	return cmd
}

func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument: %s", cmd.Name(), what)
		}
		return nil
	}
}

// registerSetupFlags adds the flags that run and check share.
func registerSetupFlags(cmd *cobra.Command, request *vtstation.Request) {
	flags := cmd.Flags()
	flags.StringVar(&request.Station, "station", vtstation.DefaultStation, "a built-in station, or a YAML file")
	flags.StringVar(&request.Device, "device", "",
		"a built-in device, or a YAML file (default: the sequence's simulated device)")
	flags.StringVar(&request.DeviceID, "device-id", "", "one device of a file that lists several")
	flags.StringArrayVar(&request.Set, "set", nil, "set a parameter of the sequence, as `name=value`; may be repeated")
	_ = cmd.RegisterFlagCompletionFunc("station", completeStations)
	_ = cmd.RegisterFlagCompletionFunc("device", completeDevices)
	_ = cmd.RegisterFlagCompletionFunc("set", completeParameters)
}

func completeParameters(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var completions []cobra.Completion
	if len(args) > 0 {
		if sequence, err := sequences.Load(args[0]); err == nil {
			for _, p := range sequence.Parameters {
				completions = append(completions, cobra.CompletionWithDesc(p.Name+"=", p.Description))
			}
		}
	}
	return completions, cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}

// measuringFlags is what run and resume share.
type measuringFlags struct {
	output outputFlags
	quiet  bool
}

func (f *measuringFlags) register(cmd *cobra.Command, request *vtstation.Request) {
	cmd.Flags().StringVar(&request.Port, "port", "", portUsage)
	cmd.Flags().DurationVar(&request.LockWait, "wait", 0, "how long to wait for a bench that another program is using")
	cmd.Flags().BoolVarP(&f.quiet, "quiet", "q", false, "show no progress")
	f.output.register(cmd)
}

// measurement starts a run, or resumes one.
type measurement func(context.Context, vtstation.Request) (vtstation.Outcome, error)

// measure runs or resumes, with progress and prompts on the terminal, and prints what came of it.
func (f *measuringFlags) measure(cmd *cobra.Command, request vtstation.Request, start measurement) error {
	ctx, stop := context.WithCancelCause(cmd.Context())
	defer stop(nil)
	console := newConsole(cmd, f.quiet, stop)
	request.Log = newLogger(cmd)
	request.Progress = console.show
	request.Ask = console.ask
	if console.keyboard && console.terminal {
		request.Confirm = console.confirm
	}
	outcome, err := start(ctx, request)
	console.close()
	if outcome.Folder == "" {
		return err
	}
	if !outcome.Completed {
		err = fmt.Errorf("%w\n%s", err, whatNext(outcome))
	}
	if printErr := errors.Join(f.output.print(cmd, outcome.Document), f.writeFiles(outcome)); printErr != nil {
		// Status 2 promises that nothing was sent, and status 3 that nothing else went wrong.
		if err = badinput.Hide(errors.Join(err, printErr)); errors.Is(err, vtstation.ErrOutOfLimits) {
			return statusError{exitFailed, err}
		}
		return err
	}
	return f.output.withoutRepeats(err, outcome.Document)
}

// whatNext says how things stand after a run that did not finish.
func whatNext(outcome vtstation.Outcome) string {
	state := "What was measured is kept."
	if outcome.OutputsZero {
		state = "The outputs are at zero, and what was measured is kept."
	}
	if !outcome.Resumable {
		return state + " Resuming would stop at the same place: start a new run."
	}
	return state + " To finish the run: vtstation resume " + shellWord(outcome.Folder)
}

func (f *measuringFlags) writeFiles(outcome vtstation.Outcome) error {
	if !f.output.needsPlots() {
		return f.output.writeFiles(outcome.Document)
	}
	page, err := report.RunPage(outcome.Folder)
	if err != nil {
		return err
	}
	return errors.Join(page.Damage, f.output.writeFiles(page.Document))
}
