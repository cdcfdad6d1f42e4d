package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/analysis/batch"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/present/output"
	"github.com/vtstation/vtstation/internal/present/report"
)

func init() { commands = append(commands, newCompareCommand) }

func newCompareCommand() *cobra.Command {
	var flags extractFlags
	cmd := &cobra.Command{
		Use:   "compare FIRST LATER...",
		Short: "Give the difference of each parameter between runs or data files",
		Long: `Compare gives each parameter of each later run or file less that of the first, with the
uncertainty of the difference and whether it is significant. --report lays the curves over each other.

Results are paired by method, bias and device. Where nothing pairs in that way, it compares across
biases or methods, and warns of that. It takes extract's flags, and applies them to all alike.
It exits with 1 if no two results can be compared.`,
		Example: `  vtstation compare runs/20260114-093012-gm-id runs/20260121-101500-gm-id
  vtstation compare before.csv after.csv --method tcr --report change.html`,
		Args: cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, paths []string) error { return compare(cmd, &flags, paths) },
	}
	flags.registerAnalysis(cmd)
	flags.output.registerFormats(cmd)
	cmd.Flags().Var(&flags.report, "report", "also write an HTML page, with the curves, to `FILE`")
	return cmd
}

func compare(cmd *cobra.Command, flags *extractFlags, paths []string) error {
	request, err := flags.request()
	if err != nil {
		return err
	}
	request.Extract.Plots = false
	listing, err := batch.List(cmd.Context(), paths)
	if err != nil {
		return err
	}
	if listing.Named && len(listing.Sources) < len(paths) {
		return badinput.Errorf("a run or file is named twice").WithFix("name each one once")
	}
	if err := listing.CheckOutput(string(flags.report)); err != nil {
		return err
	}
	subjects := make([]analysis.Subject, len(paths))
	for i, path := range paths {
		if subjects[i], err = analysis.OpenSubject(path, request.Options); err != nil {
			return err
		}
	}
	comparison := analysis.Compare(subjects)
	err = errors.Join(
		output.Comparison(cmd.OutOrStdout(), flags.output.format(), comparison),
		flags.report.write(func(w io.Writer) error {
			frame, err := report.ComparisonFrame(comparison)
			if err != nil {
				return err
			}
			return frame.Write(w)
		}),
	)
	if err == nil && len(comparison.Differences) == 0 {
		return errors.New("no two results can be compared; 'vtstation extract' shows what each one gives")
	}
	return err
}
