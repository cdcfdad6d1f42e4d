package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/badinput"
	"github.com/vtstation/vtstation/internal/report"
	"github.com/vtstation/vtstation/internal/runs"
)

func init() { commands = append(commands, newReportCommand) }

func newReportCommand() *cobra.Command {
	var file, root string
	var files outputFlags
	cmd := &cobra.Command{
		Use:   "report [RUN | FILE...]",
		Short: "Write the report of a run, or of data files, as one HTML file",
		Long: `Write one HTML file that opens offline: verdict, thresholds, plots, warnings and provenance.

A run's results are extracted afresh from its raw files. With no argument, the latest run is taken.
Data files get the methods that suit each curve; 'vtstation extract --report' has the flags to choose.`,
		Example: `  vtstation report
  vtstation report runs/20260105-093000-gm-id -o wafer7.html --plots figures
  vtstation report transfer.csv`,
		RunE: func(cmd *cobra.Command, args []string) error {
			page, usual, err := reportPage(cmd, args, root)
			if err != nil {
				return err
			}
			if err := writeReport(cmd, cmp.Or(file, usual), page); err != nil {
				return err
			}
			return files.writeFiles(page.Document)
		},
	}
	cmd.Flags().StringVarP(&file, "output", "o", "",
		"write to `FILE`, or - for standard output (default: report.html in the run's folder, or here)")
	cmd.Flags().StringVar(&root, "out", "runs", "the `DIR` in which to look for the latest run")
	files.registerFiles(cmd)
	_ = cmd.MarkFlagFilename("output", "html")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

// reportPage also returns where the report goes unless the user says otherwise.
func reportPage(cmd *cobra.Command, args []string, root string) (report.Page, string, error) {
	if len(args) == 0 {
		dirs, _ := runs.List(root) // a missing folder has no runs
		if len(dirs) == 0 {
			return report.Page{}, "", badinput.Errorf("there is no run in %s", root).
				WithFix("name a run folder or a data file, or give the folder of runs with --out")
		}
		args = dirs[:1]
	}
	if len(args) == 1 && runs.IsRun(args[0]) {
		page, err := report.RunPage(args[0])
		return page, filepath.Join(args[0], runs.ReportFile), err
	}
	page, err := dataPage(cmd, args)
	return page, runs.ReportFile, err
}

func writeReport(cmd *cobra.Command, file string, page report.Page) error {
	if file == "-" {
		return report.HTML(cmd.OutOrStdout(), page)
	}
	var path filePath
	if err := path.Set(file); err != nil {
		return badinput.Errorf("--output %s: %v", file, err)
	}
	if err := path.write(func(w io.Writer) error { return report.HTML(w, page) }); err != nil {
		return err
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), file)
	return err
}

func dataPage(_ *cobra.Command, args []string) (report.Page, error) {
	return report.RunPage(args[0])
}
