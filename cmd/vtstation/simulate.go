package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/bench/simserver"
	"github.com/vtstation/vtstation/simulator"
)

func init() { commands = append(commands, newSimulateCommand) }

type simulateFlags struct {
	simserver.Options
	station, device string
	seed            uint64
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate (--pty LINK | --listen ADDRESS | --vxi11 ADDRESS | --socket ADDRESS)",
		Short: "Serve the simulated bench to any program",
		Long: `Simulate offers a simulated GPIB adapter, with the station's instruments and a device behind it,
on a pseudo-terminal or a TCP port. It can also be a LAN/GPIB gateway, or the analyzer's own raw
socket. It prints the link or the address once it is ready, and runs until it is interrupted.
The instruments keep their state from one client to the next.

--speed shortens measurements and transfers. Time-outs and stresses always take their real time.`,
		Example: `  vtstation simulate --pty /tmp/gpib &
  vtstation run gm-id --port /tmp/gpib

  vtstation simulate --vxi11 127.0.0.1:1111 &
  vtstation run gm-id --port vxi11://127.0.0.1:1111

  vtstation simulate --station sim-4145 --listen 127.0.0.1:1234 --speed 1 --state state.json`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return f.simulate(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.station, "station", "sim", "the station: a built-in name or a file")
	flags.StringVar(&f.device, "device", "bulk-180nm", "the device under the probes: a built-in name or a file")
	flags.Uint64Var(&f.seed, "seed", 1, "fixes the noise")
	flags.StringVar(&f.Link, "pty", "", "serve on a pseudo-terminal, and make `LINK` a symlink to it")
	flags.StringVar(&f.Address, "listen", "",
		"serve one client at a time at `ADDRESS`, as host:port; port 0 takes a free one")
	flags.StringVar(&f.VXI11, "vxi11", "",
		"serve as a VXI-11 gateway with its port mapper at `ADDRESS`; most clients look only at port 111")
	flags.StringVar(&f.Socket, "socket", "", "serve the analyzer alone, on a raw socket at `ADDRESS`")
	flags.Float64Var(&f.Speed, "speed", 1000, "how many times faster than real instruments to measure; 1 is real time")
	flags.StringVar(&f.StateFile, "state", "", "keep the bench's true state in the JSON `FILE`")
	_ = cmd.RegisterFlagCompletionFunc("station", completeStations)
	_ = cmd.RegisterFlagCompletionFunc("device", completeDevices)
	for _, name := range []string{"seed", "listen", "vxi11", "socket", "speed"} {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions)
	}
	return cmd
}

func (f *simulateFlags) simulate(cmd *cobra.Command) error {
	places := []string{f.Link, f.Address, f.VXI11, f.Socket}
	if len(slices.DeleteFunc(places, func(place string) bool { return place == "" })) != 1 {
		return badinput.Errorf("simulate needs one place to serve").
			WithFix("give either --pty LINK or --listen ADDRESS, or for a LAN --vxi11 ADDRESS or --socket ADDRESS")
	}
	station, err := configs.LoadStation(f.station)
	if err != nil {
		return err
	}
	devices, err := configs.LoadDevices(f.device)
	if err != nil {
		return err
	}
	bench, err := simulator.New(station, devices, f.seed)
	if err != nil {
		return err
	}
	f.Note = func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), textfile.Printable(text)) }
	f.Ready = func(where string) {
		fmt.Fprintln(cmd.OutOrStdout(), where)
		f.Note(fmt.Sprintf("simulating station %s with device %s at speed %g; Ctrl-C stops",
			station.Name, devices.Devices[0].ID, f.Speed))
	}
	return simserver.Run(cmd.Context(), bench, f.Options)
}
