package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/monitor"
	"github.com/vtstation/vtstation/internal/monitor/history"
)

// nightFlags are those of the commands that measure.
type nightFlags struct {
	monitorFlags
	monitor.Overrides
	seed uint64
}

func (f *nightFlags) register(cmd *cobra.Command, folder string) {
	f.monitorFlags.register(cmd, folder)
	cmd.Flags().StringVar(&f.Station, "station", "", "a built-in `station` or a file, in place of the plan's")
	cmd.Flags().StringVar(&f.Device, "device", "",
		"a built-in `device` or a file, in place of each of the plan's but its reference")
	cmd.Flags().Uint64Var(&f.seed, "seed", 0, "`number` that fixes the simulator's noise (default: a new one)")
	// These fail only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("station",
		cobra.FixedCompletions(configs.StationNames(), cobra.ShellCompDirectiveDefault))
	_ = cmd.RegisterFlagCompletionFunc("device",
		cobra.FixedCompletions(configs.DeviceNames(), cobra.ShellCompDirectiveDefault))
}

func (f *nightFlags) options(cmd *cobra.Command) monitor.Options {
	if !cmd.Flags().Changed("seed") {
		f.seed = rand.Uint64()
	}
	return monitor.Options{Out: f.out, Seed: f.seed, Log: newLogger(cmd), Progress: monitorProgress(cmd)}
}

func newMonitorRunCommand() *cobra.Command {
	var flags nightFlags
	var metricsFile string
	cmd := &cobra.Command{
		Use:   "run PLAN",
		Short: "Do one night of a plan",
		Long: `Measures each device of a plan once, judges it, and writes monitor.html and
monitor.prom. It never prompts, and carries on past a device that fails.

The exit status is 4 for drift, else 3 for a value out of limits, else 1 for
a failed measurement.`,
		Example: `  vtstation monitor run nightly
  vtstation monitor run lab.yaml --out /var/lib/vtstation --json`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completePlan,
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := monitor.Load(args[0], flags.Overrides)
			if err != nil {
				return err
			}
			options := flags.options(cmd)
			options.MetricsFile = metricsFile
			night, err := plan.Run(cmd.Context(), options)
			if err != nil {
				return err
			}
			err = printMonitoring(cmd, flags.monitorFlags, night.Status, night)
			if night.OutputsUnknown {
				err = errors.Join(err, vtstation.ErrOutputsUnknown)
			}
			if stopped := context.Cause(cmd.Context()); stopped != nil {
				return errors.Join(stopped, err)
			}
			return errors.Join(monitorVerdict(night.State), err)
		},
	}
	flags.register(cmd, "runs")
	cmd.Flags().StringVar(&flags.Port, "port", "", portUsage)
	cmd.Flags().StringVar(&metricsFile, "metrics", "",
		"where to write the Prometheus text `file` (default: monitor.prom in --out)")
	return cmd
}

func newMonitorHaltCommand() *cobra.Command {
	var overrides monitor.Overrides
	cmd := &cobra.Command{
		Use:   "halt PLAN",
		Short: "Zero the benches of a plan whose night was killed",
		Long: `Zeroes every bench that the plan uses, and runs its on_alarm command. A scheduler calls this
when a night did not end by itself. It exits with 1 if zero is not confirmed.`,
		Example:           "  vtstation monitor halt lab.yaml",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completePlan,
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := monitor.Load(args[0], overrides)
			if err != nil {
				return err
			}
			return plan.Halt(cmd.Context(), monitor.Options{Log: newLogger(cmd), Progress: monitorProgress(cmd)})
		},
	}
	addBenchFlags(cmd, &overrides.Station, &overrides.Port)
	// Whoever recalls the night's command and changes run to halt must get a halt, and no complaint about a flag.
	cmd.Flags().String("out", "", "the night's `folder`, which a halt does not use")
	return cmd
}

func newMonitorRehearseCommand() *cobra.Command {
	var flags nightFlags
	var nights int
	cmd := &cobra.Command{
		Use:   "rehearse PLAN",
		Short: "Run many nights of a plan on the simulator, at once",
		Long: `Runs whole nights on the simulator's clock, ending today, with the devices ageing
between them. No port is opened, and none of the plan's commands is run.

The exit status is 4 if any night raised a drift alarm, else 3 if any was out
of limits, else 1 if any measurement failed.`,
		Example: `  vtstation monitor rehearse nightly --nights 60 --device ageing-350nm --out rehearsal
  vtstation monitor status --out rehearsal`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completePlan,
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := monitor.Load(args[0], flags.Overrides)
			if err != nil {
				return err
			}
			options := flags.options(cmd)
			rehearsal, err := plan.Rehearse(cmd.Context(), nights, options)
			if err != nil {
				return err
			}
			err = printMonitoring(cmd, flags.monitorFlags, rehearsal.Status, rehearsal)
			options.Progress("charts: " + filepath.Join(flags.out, monitor.ReportFile))
			if rehearsal.Worst == history.Drift {
				return statusError{exitDrift,
					fmt.Errorf("drift alarm, first on night %d of %d", rehearsal.FirstAlarm, rehearsal.Nights)}
			}
			return errors.Join(monitorVerdict(rehearsal.Worst), err)
		},
	}
	flags.register(cmd, "rehearsal")
	cmd.Flags().IntVar(&nights, "nights", 60, "how many nights")
	return cmd
}
