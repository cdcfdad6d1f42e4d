package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/analysis/index"
	"github.com/vtstation/vtstation/internal/present/output"
)

func init() { commands = append(commands, newRunsCommand) }

func newRunsCommand() *cobra.Command {
	var root string
	var query index.Query
	var formats outputFlags
	cmd := &cobra.Command{
		Use:   "runs",
		Short: "List stored runs, by tag, device, sequence, date or verdict",
		Long: `Lists the runs in a folder, oldest first. A run must meet every kind of filter that is given,
and any one value of a filter that is repeated. --csv gives every stored result of those runs
in one table, with each run's date and tags.`,
		Example: `  vtstation runs --tag lot=A17 --since 2026-03-01
  vtstation runs --verdict out-of-limits,failed
  vtstation runs --sequence gm-id --csv > thresholds.csv`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			filter, err := query.Filter()
			if err != nil {
				return err
			}
			if err := checkRunsFolder(cmd, root); err != nil {
				return err
			}
			entries, err := index.Find(cmd.Context(), root, filter)
			if err != nil {
				return err
			}
			if len(entries) == 0 && formats.format() == output.Table {
				fmt.Fprintf(cmd.ErrOrStderr(), "no run in %s matches\n", root)
				return nil
			}
			return output.Runs(cmd.OutOrStdout(), formats.format(), entries)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&root, "out", vtstation.DefaultOut, "the `DIR` that holds the run folders")
	flags.StringArrayVar(&query.Tags, "tag", nil, "only runs with this tag, as `KEY=VALUE`; may be repeated")
	flags.StringArrayVar(&query.Devices, "device", nil, "only runs of the device with this `ID`; may be repeated")
	flags.StringArrayVar(&query.Sequences, "sequence", nil, "only runs of the sequence with this `NAME`; may be repeated")
	flags.StringSliceVar(&query.Verdicts, "verdict", nil,
		"only runs with these `VERDICTS`: pass, out-of-limits, completed (no limits), failed, interrupted, crashed, running")
	flags.StringVar(&query.Since, "since", "", "only runs from this `DATE` on, as in 2026-03-01")
	flags.StringVar(&query.Until, "until", "", "only runs up to the end of this `DATE`")
	formats.registerFormats(cmd)
	_ = cmd.MarkFlagDirname("out")
	return cmd
}
