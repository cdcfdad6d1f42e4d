// Command vtstation measures a transistor's threshold voltage, or extracts it from data files.
//
// Results go to standard output; progress, prompts and logs go to standard error.
// Only this package prints or exits, and it exits after the outputs are off.
package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/version"
)

// commands is filled by each command's own file.
var commands []func() *cobra.Command

func main() {
	os.Exit(execute())
}

func execute() int {
	option.SetSpelling(asFlag)
	ctx, stop := watchSignals()
	defer stop()

	root := newRootCommand()
	accepted := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		// Cobra would check these after this hook, too late to count as usage errors.
		if err := cmd.ValidateRequiredFlags(); err != nil {
			return err
		}
		if err := cmd.ValidateFlagGroups(); err != nil {
			return err
		}
		accepted = true
		return nil
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !accepted {
		err = badinput.Errorf("%v", err).WithFix("see '%s --help'", cmd.CommandPath())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "vtstation:", err)
	}
	return exitStatus(ctx, err)
}

// asFlag spells a setting that a message advises as this command's flag.
func asFlag(name, value string) string {
	return strings.TrimSpace("--" + name + " " + value)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "vtstation",
		Short: "Measure a transistor's threshold voltage, or extract it from data files",
		Long: `vtstation drives an Agilent 4156C or HP 4145A analyzer and an HP 4284A LCR meter over
GPIB, runs YAML sequences on a transistor, and extracts its threshold voltage.
With no station set it uses a simulated bench.`,
		Example: `  vtstation run gm-id              measure on the simulator
  vtstation extract transfer.csv   extract from your own data
  vtstation list                   see what is built in`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().CountP("verbose", "v", "log more; twice logs every message on the bus")
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}

// newLogger logs to standard error at the level that --verbose asks for.
func newLogger(cmd *cobra.Command) zerolog.Logger {
	verbosity, _ := cmd.Flags().GetCount("verbose")
	levels := []zerolog.Level{zerolog.WarnLevel, zerolog.DebugLevel, zerolog.TraceLevel}
	console := zerolog.ConsoleWriter{Out: cmd.ErrOrStderr(), NoColor: !isTerminal(os.Stderr), TimeFormat: "15:04:05"}
	return zerolog.New(console).Level(levels[min(verbosity, len(levels)-1)]).With().Timestamp().Logger()
}
