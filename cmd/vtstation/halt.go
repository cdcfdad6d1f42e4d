package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/bench"
)

func init() { commands = append(commands, newHaltCommand) }

func newHaltCommand() *cobra.Command {
	var stationName, port string
	cmd := &cobra.Command{
		Use:   "halt",
		Short: "Zero every output of a bench now",
		Long: `Halt stops whatever the instruments are doing, sets every source to zero and confirms it.
It works from any state, such as after a run was killed. With --station it takes the drain
off before the gate. With only --port it looks for the instruments itself, and cannot know
that order. It also switches a temperature controller's heater off, or to the station's
temperature of rest, and with --station it opens the switch matrix. It exits with 1 if zero is not confirmed.`,
		Example: `  vtstation halt --station bench.yaml
  vtstation halt --port /dev/ttyUSB0`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			options := bench.Options{Port: port, Log: newLogger(cmd), LockWait: time.Second}
			if stationName != "" {
				var err error
				if options.Station, err = configs.LoadStation(stationName); err != nil {
					return err
				}
			}
			if port == "" && options.Station.Port == "" && (stationName == "" || options.Station.Simulation != nil) {
				fmt.Fprintln(
					cmd.OutOrStdout(), "Nothing to zero: the station is simulated. For a real bench give --station or --port.",
				)
				return nil
			}
			return halt(cmd, options)
		},
	}
	addBenchFlags(cmd, &stationName, &port)
	return cmd
}

const portUsage = "a serial `port`, host:port, vxi11://HOST, visa://GPIB0 or a VISA resource, in place of the station's"

func addBenchFlags(cmd *cobra.Command, station, port *string) {
	cmd.Flags().StringVar(station, "station", "", "the station: a built-in name or a file")
	cmd.Flags().StringVar(port, "port", "", portUsage)
	_ = cmd.RegisterFlagCompletionFunc("station", completeStations)
}

func halt(cmd *cobra.Command, options bench.Options) (result error) {
	// No signal may cut the zeroing short.
	ctx := context.WithoutCancel(cmd.Context())
	link, err := bench.Connect(ctx, options)
	if !errors.Is(err, bench.ErrBusy) && options.Station.Commands.ChuckRest != "" {
		// The chuck has a way of its own, which does not need the bus. The sources come first.
		defer func() { result = errors.Join(result, restByCommand(cmd, options.Station)) }()
	}
	switch {
	case badinput.Is(err):
		return err
	case errors.Is(err, bench.ErrBusy):
		return notZero(fmt.Errorf("%w\nStop that program with Ctrl-C or kill: it zeroes the outputs as it ends.\n"+
			"If it will not end, use kill -9, and then run halt again", err))
	case err != nil:
		return notZero(err)
	}
	defer link.Close()

	var failures error
	report := func(o bench.Outcome) {
		if o.Err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", strings.TrimPrefix(o.Where, "at "), o.Err))
			return
		}
		simulated := ""
		if link.Simulated {
			simulated = " (simulated)"
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s %s%s: %s\n", o.Model, o.Where, simulated, o.State)
	}
	if options.Station.Analyzer.Model == "" && options.Station.Meter == nil {
		err = link.ZeroAll(ctx, report)
	} else {
		err = link.ZeroStation(ctx, options.Station, report)
	}
	if err = errors.Join(failures, err); err != nil {
		return notZero(err)
	}
	return nil
}

func restByCommand(cmd *cobra.Command, station configs.Station) error {
	if err := bench.RestByCommand(cmd.Context(), station); err != nil {
		return statusError{exitFailed, err}
	}
	fmt.Fprintln(cmd.OutOrStdout(), "chuck: the chuck_rest command was run")
	return nil
}

func notZero(cause error) error {
	return statusError{exitFailed, fmt.Errorf("ZERO IS NOT CONFIRMED: OUTPUTS MAY BE LIVE\n%w\n"+
		"Check the instruments' front panels before you touch the device", cause)}
}
