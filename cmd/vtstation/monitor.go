package main

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/view"
)

func init() { commands = append(commands, newMonitorCommand) }

func newMonitorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "monitor",
		Short: "Measure devices each night, and raise an alarm when one drifts",
		Long: `A monitor plan names devices, their sequence, and the parameters to track. Each
night is judged against a baseline by control charts, and kept beside its runs.`,
		Example: `  vtstation monitor rehearse nightly --device ageing-350nm --out rehearsal
  vtstation monitor status --out rehearsal
  vtstation monitor run nightly`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			var names []string
			for _, sub := range cmd.Commands() {
				names = append(names, sub.Name())
			}
			return badinput.Errorf("monitor has no command %q", args[0]).WithFix("%s", badinput.Suggest(args[0], names))
		},
	}
	cmd.AddCommand(newMonitorRunCommand(), newMonitorStatusCommand(), newMonitorRehearseCommand(),
		newMonitorReportCommand(), newMonitorHaltCommand(),
		newMonitorBaselineCommand(), newMonitorImportCommand(), newMonitorRetireCommand(), newMonitorRebuildCommand())
	return cmd
}

// monitorFlags are those of every monitor command.
type monitorFlags struct {
	out  string
	json bool
}

func (f *monitorFlags) register(cmd *cobra.Command, folder string) {
	cmd.Flags().StringVar(&f.out, "out", folder, "the `folder` of the runs and their history")
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object")
	_ = cmd.MarkFlagDirname("out") // the flag exists
}

// printMonitoring prints the document as JSON, or else its status as a table.
func printMonitoring[T any](cmd *cobra.Command, f monitorFlags, status history.Status, document T) error {
	if !f.json {
		return view.Table(cmd.OutOrStdout(), status)
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// monitorVerdict turns a state into the exit status that stands for it.
func monitorVerdict(state history.State) error {
	switch state {
	case history.Drift:
		return statusError{exitDrift, errors.New("drift alarm")}
	case history.OutOfLimits:
		return statusError{exitOutOfLimits, errors.New("a device is out of limits")}
	case history.Failed:
		return statusError{exitFailed, errors.New("a measurement failed")}
	case history.Missed:
		return statusError{exitFailed, errors.New("a night was missed")}
	default:
		return nil
	}
}

func monitorProgress(cmd *cobra.Command) func(string) {
	return func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), textfile.Printable(line)) }
}

// completePlan offers the built-in plans, and files.
func completePlan(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return configs.MonitorNames(), cobra.ShellCompDirectiveDefault
}
