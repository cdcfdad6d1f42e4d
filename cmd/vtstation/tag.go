package main

import (
	"errors"
	"fmt"
	"maps"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/analysis/index"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
)

func init() { commands = append(commands, newTagCommand) }

// tagsFlag gathers each --tag.
type tagsFlag struct{ tags *map[string]string }

func (f tagsFlag) Type() string   { return "tag" }
func (f tagsFlag) String() string { return layout.Tags(*f.tags) }

func (f tagsFlag) Set(text string) error {
	key, value, err := index.ParseTag(text)
	if err != nil {
		return err
	}
	if earlier, twice := (*f.tags)[key]; twice && earlier != value {
		return fmt.Errorf("%s is %s already", key, earlier)
	}
	if *f.tags == nil {
		*f.tags = map[string]string{}
	}
	(*f.tags)[key] = value
	return nil
}

func registerLabelFlags(cmd *cobra.Command, tags *map[string]string, note *string) {
	cmd.Flags().Var(tagsFlag{tags}, "tag", "a `KEY=VALUE` to find the run by, such as lot=A17; may be repeated")
	cmd.Flags().StringVar(note, "note", "", "any `TEXT` to keep with the run")
}

// relabelling is what the tag command is to change.
type relabelling struct {
	tags    map[string]string
	removed []string
	note    string
	hasNote bool
}

func newTagCommand() *cobra.Command {
	var change relabelling
	cmd := &cobra.Command{
		Use:   "tag RUN...",
		Short: "Change the tags or the note of stored runs",
		Long: `Adds, replaces or removes the tags of finished runs, or replaces their note. The raw data and the
stored values are not touched. With no flag, it shows the tags.`,
		Example: `  vtstation tag runs/20260114-093012-gm-id --tag wafer=7 --note "after anneal"
  vtstation tag runs/202601* --tag lot=A17 --remove batch`,
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeFolders,
		RunE: func(cmd *cobra.Command, dirs []string) error {
			change.hasNote = cmd.Flags().Changed("note")
			// All are opened first, so that a mistake in one name changes none.
			opened := make([]*runs.Run, len(dirs))
			for i, dir := range dirs {
				run, active, err := report.OpenRun(dir)
				if err != nil {
					return err
				}
				if active {
					return badinput.Position{File: dir}.Errorf("this run is still going").WithFix("tag it once it has ended")
				}
				opened[i] = run
			}
			var failures error
			for _, run := range opened {
				failures = errors.Join(failures, change.apply(cmd, run))
			}
			return failures
		},
	}
	registerLabelFlags(cmd, &change.tags, &change.note)
	cmd.Flags().StringArrayVar(&change.removed, "remove", nil, "remove the tag with this `KEY`; may be repeated")
	return cmd
}

func (c relabelling) apply(cmd *cobra.Command, run *runs.Run) error {
	labels, err := run.Labels()
	if err != nil {
		return err
	}
	labels.Tags = labels.TagsOf("")
	for _, key := range c.removed {
		delete(labels.Tags, key)
		for _, tags := range labels.DeviceTags {
			delete(tags, key)
		}
	}
	maps.Copy(labels.Tags, c.tags)
	if c.hasNote {
		labels.Note = c.note
	}
	if len(c.tags)+len(c.removed) > 0 || c.hasNote {
		if err := analysis.Relabel(run, labels); err != nil {
			return err
		}
		err = report.WriteRun(run.Dir)
	}
	fmt.Fprintln(cmd.OutOrStdout(), textfile.Printable(run.Dir+"  "+layout.Tags(labels.Tags)+"  "+labels.Note))
	return err
}
