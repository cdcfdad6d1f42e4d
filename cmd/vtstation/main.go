// Command vtstation measures a transistor's threshold voltage, or extracts it from data files.
//
// Results go to standard output; progress, prompts and logs go to standard error.
// Only this package prints or exits, and it exits after the outputs are off.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/version"
)

// commands is filled by each command's own file.
var commands []func() *cobra.Command

func main() {
	// A crash would otherwise exit with 2, which promises that nothing was sent to an instrument.
	debug.SetTraceback("crash")
	os.Exit(execute())
}

func execute() int {
	option.SetSpelling(asFlag)
	ctx, stop := watchSignals()
	defer stop()

	stdout, stderr := &stream{ctx: ctx, out: os.Stdout}, &stream{ctx: ctx, out: os.Stderr}
	root := newRootCommand()
	root.SetOut(stdout)
	root.SetErr(stderr)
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
		if cmd.Flags().Lookup("port") != nil { // the command can reach a bench
			refuseSuspension()
		}
		return nil
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !accepted {
		err = badinput.Errorf("%v", err).WithFix("see '%s --help'", cmd.CommandPath())
	}
	return exitStatus(ctx, conclude(err, stdout, stderr))
}

// conclude prints the command's error, and waits for the readers of its output.
// It does not wait if the outputs may be live, since whatever started the program must learn of that at once.
func conclude(err error, stdout, stderr *stream) error {
	complain := func(out io.Writer) { fmt.Fprintln(out, "vtstation:", err) }
	if errors.Is(err, vtstation.ErrOutputsUnknown) {
		complain(stderr)
		if stderr.isStalled() {
			if terminal, openErr := os.OpenFile(terminalPath, os.O_WRONLY, 0); openErr == nil {
				complain(&stream{ctx: stderr.ctx, out: terminal})
			}
		}
		return err
	}
	if err = cmp.Or(err, stdout.finish()); err != nil {
		complain(stderr)
	}
	_ = stderr.finish() // there is nowhere left to report its failure
	return err
}

// asFlag spells a setting that a message advises as this command's flag.
func asFlag(name, value string) string {
	return strings.TrimSpace("--" + name + " " + value)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "vtstation",
		Short: "Measure a transistor's threshold voltage, or extract it from data files",
		Long: `vtstation drives an Agilent 4155 or 4156, an HP 4145 or a Keithley 2600B, with an HP 4284A
LCR meter, a switch matrix and a heated chuck if there are any, over GPIB or a network.
It runs YAML sequences on a transistor, and extracts its threshold voltage.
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
	out := cmd.ErrOrStderr()
	if queued, ok := out.(*stream); ok {
		out = queued.logWriter()
	}
	console := zerolog.ConsoleWriter{Out: out, NoColor: !isTerminal(os.Stderr), TimeFormat: "15:04:05"}
	return zerolog.New(console).Level(levels[min(verbosity, len(levels)-1)]).With().Timestamp().Logger()
}
