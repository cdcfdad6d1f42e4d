package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/monitor"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/view"
)

func newMonitorStatusCommand() *cobra.Command {
	var flags monitorFlags
	var check bool
	cmd := &cobra.Command{
		Use:   "status [PLAN | FOLDER]",
		Short: "Show where each device stands",
		Long:  "Shows the last night of every plan in a folder, or of one plan, and the nights missed since.",
		Example: `  vtstation monitor status
  vtstation monitor status --out /var/lib/vtstation --json
  vtstation monitor status nightly --check`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completePlan,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 && !cmd.Flags().Changed("out") {
				if info, err := os.Stat(args[0]); err == nil && info.IsDir() {
					flags.out, args = args[0], nil
				}
			}
			status, err := monitor.Status(cmd.Context(), flags.out, time.Now())
			if err == nil && len(args) == 1 {
				status, err = statusOfPlan(status, args[0])
			}
			if err != nil {
				return err
			}
			err = printMonitoring(cmd, flags, status, status)
			if check {
				return errors.Join(monitorVerdict(status.State), err)
			}
			return err
		},
	}
	flags.register(cmd, "runs")
	cmd.Flags().BoolVar(&check, "check", false, "exit as the last night did, and with 1 after a missed night")
	return cmd
}

func statusOfPlan(status history.Status, nameOrPath string) (history.Status, error) {
	name := planName(nameOrPath)
	return status.OfPlans(func(plan string, _ bool) bool { return plan == name }), monitor.NeedPlan(status, name)
}

// planName is what the history calls a plan that is given by its name or its file.
func planName(nameOrPath string) string {
	if plan, err := configs.LoadMonitor(nameOrPath); err == nil {
		return plan.Name
	}
	return nameOrPath
}

func newMonitorReportCommand() *cobra.Command {
	var flags monitorFlags
	page := view.Page{Now: time.Now()}
	cmd := &cobra.Command{
		Use:   "report [FILE]",
		Short: "Write the control charts as one HTML file",
		Long:  "Every night writes monitor.html in its folder. This writes it again, or to another file.",
		Example: `  vtstation monitor report
  vtstation monitor report ten-years.html --last 3650`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if page.Readings < 1 {
				return badinput.Errorf("--last is %d", page.Readings).WithFix("give 1 or more")
			}
			path := cmp.Or(append(args, filepath.Join(flags.out, monitor.ReportFile))...)
			if extension := filepath.Ext(path); extension != ".html" && extension != ".htm" {
				return badinput.Errorf("%s is not the name of an HTML file", path).
					WithFix("end it in .html, and give the folder with --out")
			}
			if err := monitor.WriteReport(cmd.Context(), flags.out, path, page); err != nil {
				return err
			}
			if flags.json {
				return printMonitoring(cmd, flags, history.Status{}, struct {
					Format int    `json:"format"`
					Report string `json:"report"`
				}{history.Format, path})
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), path)
			return err
		},
	}
	flags.register(cmd, "runs")
	cmd.Flags().IntVar(&page.Readings, "last", view.UsualReadings, "how many of each series' readings to draw")
	return cmd
}

func newMonitorRebuildCommand() *cobra.Command {
	var flags monitorFlags
	cmd := &cobra.Command{
		Use:   "rebuild",
		Short: "Make history.db again from the run folders and the logbook",
		Long: `history.db is an index of the JSON files in the logbook folder, and the run folders
keep copies of those. This puts back any that are missing, and replaces the index.`,
		Example: "  vtstation monitor rebuild --out /var/lib/vtstation",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			status, restored, err := monitor.Rebuild(cmd.Context(), flags.out)
			if err != nil {
				return err
			}
			if restored > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(), "logbook entries put back from the run folders: %d\n", restored)
			}
			return printMonitoring(cmd, flags, status, status)
		},
	}
	flags.register(cmd, "runs")
	return cmd
}
