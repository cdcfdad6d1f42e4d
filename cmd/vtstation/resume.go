package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
)

func init() { commands = append(commands, newResumeCommand) }

func newResumeCommand() *cobra.Command {
	var request vtstation.Request
	var flags measuringFlags
	cmd := &cobra.Command{
		Use:   "resume RUN",
		Short: "Finish a run that was interrupted, failed or was killed",
		Long: `Goes on from the run's last whole step, with the sequence, station, device, settings and
port that it recorded. The gap is marked in the results. Nothing already stored is changed.`,
		Example: "  vtstation resume runs/20260114-093012-matching",
		Args:    oneArgument("the run's folder"),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return flags.measure(cmd, request, func(ctx context.Context, request vtstation.Request) (vtstation.Outcome, error) {
				return vtstation.Resume(ctx, args[0], request)
			})
		},
	}
	flags.register(cmd, &request)
	return cmd
}
