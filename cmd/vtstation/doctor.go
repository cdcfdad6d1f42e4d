package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/bench/doctor"
	"github.com/vtstation/vtstation/simulator"
)

func init() { commands = append(commands, newDoctorCommand) }

type doctorFlags struct {
	station, port, transcript string
	noDevice                  bool
}

func newDoctorCommand() *cobra.Command {
	var flags doctorFlags
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Test a bench, and print a station file that fits it",
		Long: `Doctor finds the adapter, scans the bus, zeroes and identifies the instruments, and spots
shared addresses and wrong switch settings. Once you confirm that no device is connected,
it tries each assumption that the drivers make about the instruments, at up to 1 V.
It saves every byte in a transcript, and exits with 1 if it finds a problem.

With no port it asks the USB serial devices that could be an adapter. With no station
either, and no adapter found, it shows what it would do on the simulated bench.`,
		Example: `  vtstation doctor
  vtstation doctor --port /dev/ttyUSB0 --no-device
  vtstation doctor --station bench.yaml
  vtstation doctor --station sim-4145`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	addBenchFlags(cmd, &flags.station, &flags.port)
	cmd.Flags().
		BoolVar(&flags.noDevice, "no-device", false, "confirm that no device is connected, so that bias may be applied")
	cmd.Flags().
		StringVar(&flags.transcript, "transcript", "", "where to save the transcript (default doctor-DATE-TIME.log)")
	return cmd
}

func (f doctorFlags) run(cmd *cobra.Command) (err error) {
	options, err := f.chooseBench(cmd)
	if err != nil {
		return err
	}
	path := cmp.Or(f.transcript, time.Now().Format("doctor-20060102-150405.log"))
	transcript, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return badinput.Errorf("cannot save the transcript: %v", err).WithFix("choose another file with --transcript")
	}
	defer func() {
		if info, statErr := transcript.Stat(); statErr == nil && info.Mode().IsRegular() && info.Size() == 0 {
			err = errors.Join(err, transcript.Close(), os.Remove(path))
			return
		}
		fmt.Fprintln(cmd.OutOrStdout(), "\nTranscript:", path)
		err = errors.Join(err, transcript.Close())
	}()

	show := func(finding doctor.Finding) {
		fmt.Fprintf(
			cmd.OutOrStdout(), "%-8s%s\n", finding.Verdict, textfile.Printable(strings.ReplaceAll(finding.Text, "\n", "; ")),
		)
	}
	options.Transcript = transcript
	options.OnRetry = func(text string) { show(doctor.Finding{Verdict: doctor.Note, Text: text}) }
	link, err := bench.Connect(cmd.Context(), options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, link.Close()) }()
	exam := &doctor.Exam{Link: link, Report: show}
	if options.Station.Name != "" {
		exam.Station = &options.Station
	}
	return f.examine(cmd, exam, options.Port)
}

// chooseBench settles on a port, or on the simulator.
func (f doctorFlags) chooseBench(cmd *cobra.Command) (options bench.Options, err error) {
	options.Log = newLogger(cmd)
	if f.station != "" {
		if options.Station, err = configs.LoadStation(f.station); err != nil {
			return options, err
		}
	}
	options.Port = cmp.Or(f.port, options.Station.Port)
	if options.Port == "" && options.Station.Simulation == nil {
		if options.Port, err = findAdapter(cmd, options); err != nil {
			return options, err
		}
	}
	switch {
	case options.Port != "":
		return options, nil
	case f.station == "":
		fmt.Fprintln(
			cmd.OutOrStdout(), "No USB adapter was found, so this is the simulated bench. For a real one give --port.",
		)
		if options.Station, err = configs.LoadStation("sim"); err != nil {
			return options, err
		}
	case options.Station.Simulation == nil:
		return options, errors.New("no USB adapter was found; plug it in, or give --port (host:1234 for a Prologix Ethernet)")
	}
	devices, err := configs.LoadDevices("bulk-180nm")
	if err != nil {
		return options, err
	}
	simulated, err := simulator.New(options.Station, devices, 1)
	if err == nil {
		options.Dial, options.Clock = simulated.Dial, simulated
	}
	return options, err
}

// findAdapter returns the first likely port that answers as an adapter. Having some and none answer is an error.
func findAdapter(cmd *cobra.Command, options bench.Options) (string, error) {
	var failures error
	for _, options.Port = range doctor.LikelyPorts() {
		fmt.Fprintln(cmd.ErrOrStderr(), "Asking", options.Port)
		link, err := bench.Connect(cmd.Context(), options)
		if err == nil {
			return options.Port, link.Close()
		}
		failures = errors.Join(failures, fmt.Errorf("%s: %w", options.Port, err))
	}
	return "", failures
}

func (f doctorFlags) examine(cmd *cobra.Command, exam *doctor.Exam, port string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	if exam.Link.Simulated {
		fmt.Fprintln(out, "This bench is SIMULATED: what follows says nothing of real instruments.")
	}
	fmt.Fprintln(out, "Bus:")
	if err := exam.Survey(ctx); err != nil {
		return err
	}
	if exam.Link.Simulated || f.noDevice || confirmNoDevice(cmd) {
		fmt.Fprintln(out, "\nAssumptions:")
		if err := exam.TryAssumptions(ctx); err != nil {
			return err
		}
	} else {
		fmt.Fprintln(
			out, "\nNot tried: the assumptions, and the delimiter of a 4145A. Disconnect the device and add --no-device.",
		)
	}
	if yaml := exam.StationYAML(port); yaml != "" {
		fmt.Fprint(out, "\nA station file that fits this bench:\n\n", yaml)
	}
	if n := exam.Problems(); n > 0 {
		return fmt.Errorf("problems found: %d", n)
	}
	return context.Cause(ctx)
}

func confirmNoDevice(cmd *cobra.Command) bool {
	if !isTerminal(os.Stdin) {
		return false
	}
	fmt.Fprint(
		cmd.ErrOrStderr(),
		"\nThe next checks apply bias. Lift the probes or empty the fixture.\nIs NO device connected? [y/N] ",
	)
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n')
		answers <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-cmd.Context().Done():
		return false
	}
}
