package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/monitor"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

func newMonitorBaselineCommand() *cobra.Command {
	var flags monitorFlags
	var act logbook.Baseline
	var from string
	var all bool
	cmd := &cobra.Command{
		Use:   "baseline DEVICE... --reason TEXT",
		Short: "Start a new baseline, and record why",
		Long: `Starts the charts of some devices afresh, from the next night or from a past date.
Nothing else moves a baseline. Past readings and their verdicts are kept.`,
		Example: `  vtstation monitor baseline dut-7 --reason "new probe card"
  vtstation monitor baseline --all --from 2026-03-02 --reason "analyzer calibrated"`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			act.Devices = args
			if all == (len(args) > 0) {
				return badinput.Errorf("it is not clear whose baseline to replace").WithFix("name the devices, or give --all")
			}
			if from != "" {
				if act.From, err = monitor.ParseDate(from); err != nil {
					return err
				}
			}
			status, err := monitor.NewBaseline(cmd.Context(), flags.out, act)
			if err != nil {
				return err
			}
			return printMonitoring(cmd, flags, status, status)
		},
	}
	flags.register(cmd, "runs")
	cmd.Flags().StringVar(&act.Reason, "reason", "", "why; it is kept with the baseline")
	cmd.Flags().StringVar(&from, "from", "", "the `date` of the first reading to take (default: the next night)")
	cmd.Flags().BoolVar(&all, "all", false, "every device")
	cmd.Flags().BoolVar(&act.Simulated, "simulated", false, "the simulated devices, in a folder that has real ones too")
	return cmd
}

func newMonitorImportCommand() *cobra.Command {
	var flags monitorFlags
	var request monitor.Import
	var date, dates string
	cmd := &cobra.Command{
		Use:   "import RESULTS...",
		Short: "Add old results to the history, with their dates",
		Long: `Adds what 'vtstation extract --json' printed (- for standard input), or run folders,
which have their own dates. It takes the parameters that the plan tracks.`,
		Example: `  vtstation extract old/ --method gm-id --json | vtstation monitor import - --device dut-7 --date name
  vtstation monitor import march.json --device dut-7 --date 2024-03-31
  vtstation monitor import runs/20260301-101500-gm-id`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			request.Paths, request.Stdin = args, cmd.InOrStdin()
			if date != "" {
				request.Dating, err = monitor.DatingBy(date)
			} else if dates != "" {
				request.Dating, err = monitor.DatingFrom(dates)
			}
			if err != nil {
				return err
			}
			imported, err := request.Run(cmd.Context(), flags.out)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "readings added: %d; already there: %d; curves with no result: %d\n",
				imported.Added, imported.Known, imported.Refused)
			return printMonitoring(cmd, flags, imported.Status, imported)
		},
	}
	flags.register(cmd, "runs")
	cmd.Flags().StringVar(&request.Device, "device", "",
		"the `name` of the device in the history (default: the one in each result)")
	cmd.Flags().StringVar(&date, "date", "",
		"when it was measured: a `date`, or name or modified to take it from each data file")
	cmd.Flags().StringVar(&dates, "dates", "", "a CSV `file` with a data file and its date on each line")
	cmd.Flags().StringVar(&request.Plan, "plan", "nightly", "the `plan` that says what to track")
	cmd.Flags().StringVar(&request.Source, "source", "", "take only the results whose source has this `text`")
	cmd.MarkFlagsMutuallyExclusive("date", "dates")
	// These fail only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("date",
		cobra.FixedCompletions([]string{"name", "modified"}, cobra.ShellCompDirectiveNoFileComp))
	_ = cmd.RegisterFlagCompletionFunc("plan",
		cobra.FixedCompletions(configs.MonitorNames(), cobra.ShellCompDirectiveDefault))
	return cmd
}

func newMonitorRetireCommand() *cobra.Command {
	var flags monitorFlags
	cmd := &cobra.Command{
		Use:               "retire PLAN",
		Short:             "Record that a plan is no longer run",
		Long:              "Its nights are then no longer missed, and it leaves the metrics. Its readings stay in the history.",
		Example:           "  vtstation monitor retire nightly",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completePlan,
		RunE: func(cmd *cobra.Command, args []string) error {
			status, err := monitor.Retire(cmd.Context(), flags.out, planName(args[0]))
			if err != nil {
				return err
			}
			return printMonitoring(cmd, flags, status, status)
		},
	}
	flags.register(cmd, "runs")
	return cmd
}
