package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/analysis/batch"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/internal/present/report"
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
			if len(args) == 0 {
				latest, err := latestRun(root)
				if err != nil {
					return err
				}
				args = []string{latest}
			}
			return makeReport(cmd, args, file, files)
		},
	}
	cmd.Flags().StringVarP(&file, "output", "o", "",
		"write to `FILE`, or - for standard output (default: report.html in the run's folder, or here)")
	cmd.Flags().StringVar(&root, "out", vtstation.DefaultOut, "the `DIR` in which to look for the latest run")
	files.registerFiles(cmd)
	_ = cmd.MarkFlagFilename("output", "html")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func latestRun(root string) (string, error) {
	dirs, _ := runs.List(root) // a missing folder has no runs
	if len(dirs) == 0 {
		return "", badinput.Errorf("there is no run in %s", root).
			WithFix("name a run folder or a data file, or give the folder of runs with --out")
	}
	// Names order runs to the second, and simulated ones come faster than that.
	latest, started := dirs[0], time.Time{}
	for _, dir := range dirs {
		run, err := runs.Open(dir)
		if err != nil || run.Record.Started.Before(started.Truncate(time.Second)) {
			break
		}
		if run.Record.Started.After(started) {
			latest, started = dir, run.Record.Started
		}
	}
	return latest, nil
}

func makeReport(cmd *cobra.Command, paths []string, file string, files outputFlags) error {
	if logbook.Exists(paths[0]) {
		return badinput.Position{File: paths[0]}.Errorf("this folder holds monitoring").
			WithFix("name one run in it, or use 'vtstation monitor report --out %s' for its charts", paths[0])
	}
	ofRun := len(paths) == 1 && runs.IsRun(paths[0])
	target := filePath(runs.ReportFile)
	if ofRun {
		target = filePath(filepath.Join(paths[0], runs.ReportFile))
	}
	if file != "" && file != "-" {
		if err := target.Set(file); err != nil {
			return badinput.Errorf("--output %s: %v", file, err)
		}
	}
	var page report.Page
	var err error
	if ofRun {
		page, err = report.RunPage(paths[0])
	} else {
		page, err = dataPage(cmd, paths, extractFlags{report: target, output: files})
	}
	if err != nil {
		return err
	}
	if file != "-" {
		if err := page.MayReplace(string(target)); err != nil {
			return fmt.Errorf("%w; --output FILE writes what can still be read", err)
		}
	}
	html := func(w io.Writer) error { return report.HTML(w, page) }
	if file == "-" {
		err = html(cmd.OutOrStdout())
	} else if err = target.write(html); err == nil {
		_, err = fmt.Fprintln(cmd.OutOrStdout(), textfile.Printable(string(target)))
	}
	return errors.Join(err, files.writeFiles(page.Document))
}

// dataPage extracts as 'extract' does with no flags. It refuses to make a report of nothing but errors.
func dataPage(cmd *cobra.Command, paths []string, flags extractFlags) (report.Page, error) {
	e, err := newExtraction(cmd, &flags, paths)
	if err != nil {
		return report.Page{}, err
	}
	done, err := batch.Run(cmd.Context(), e.listing, e.request, func(part *analysis.Part) error {
		e.keep(part)
		return nil
	})
	if err == nil && done.Tally.Unreadable == len(e.listing.Sources) {
		err = done.Tally.FirstErr
	}
	return e.page(done), err
}
