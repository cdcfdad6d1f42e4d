package main

import (
	"fmt"
	"net"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/monitor/view"
	"github.com/vtstation/vtstation/internal/present/serve"
	"github.com/vtstation/vtstation/internal/runs"
)

func init() { commands = append(commands, newServeCommand) }

func newServeCommand() *cobra.Command {
	var options serve.Options
	var address string
	cmd := &cobra.Command{
		Use:   "serve [DIR]",
		Short: "Show the runs in a browser, and the one in progress as its data arrives",
		Long: `Serve a read-only page that lists the runs in a folder and shows each one's report.
Monitoring charts are at /monitor, and Prometheus metrics at /metrics.
It runs until it is interrupted, and serves nothing outside that folder.

It has no passwords. By default only this machine can reach it.`,
		Example: `  vtstation serve
  vtstation serve /data/runs --listen 127.0.0.1:9000
  vtstation serve --listen :8156 --allow-host bench3.lab.example`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeFolders,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				if cmd.Flags().Changed("out") {
					return badinput.Errorf("the runs folder is given twice").WithFix("give DIR or --out, not both")
				}
				options.Dir = args[0]
			}
			return runServer(cmd, address, options)
		},
	}
	cmd.Flags().StringVar(&options.Dir, "out", vtstation.DefaultOut, "the `DIR` that holds the run folders")
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:8156", "the `ADDRESS` to listen on, as host:port; port 0 takes a free one")
	cmd.Flags().StringArrayVar(&options.Hosts, "allow-host", nil, "also answer to this host `NAME`, such as a proxy's; may be repeated")
	_ = cmd.MarkFlagDirname("out")
	_ = cmd.RegisterFlagCompletionFunc("listen", cobra.NoFileCompletions)
	_ = cmd.RegisterFlagCompletionFunc("allow-host", cobra.NoFileCompletions)
	return cmd
}

func completeFolders(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

func runServer(cmd *cobra.Command, address string, options serve.Options) error {
	if err := checkRunsFolder(cmd, options.Dir); err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return badinput.Errorf("--listen %q is not an address", address).WithFix("write host:port, such as 127.0.0.1:8156")
	}
	listener, err := new(net.ListenConfig).Listen(cmd.Context(), "tcp", address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	options.Hosts = append(options.Hosts, host)
	options.Mounts = []serve.Mount{
		{Pattern: "/monitor", Label: "Monitoring", Handler: view.PageHandler(options.Dir)},
		{Pattern: "/metrics", Handler: view.MetricsHandler(options.Dir)},
	}
	shown := listener.Addr().String()
	if bound, ok := listener.Addr().(*net.TCPAddr); ok && !bound.IP.IsLoopback() {
		name, _ := os.Hostname()
		options.Public, options.Hosts = true, append(options.Hosts, name)
		if bound.IP.IsUnspecified() {
			shown = net.JoinHostPort("localhost", strconv.Itoa(bound.Port))
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "warning: anyone who can reach this machine can read these runs")
	}
	fmt.Fprintf(cmd.OutOrStdout(), "http://%s/\n", shown)
	fmt.Fprintf(cmd.ErrOrStderr(), "serving %s; Ctrl-C stops\n", options.Dir)
	return serve.Run(cmd.Context(), listener, serve.New(options))
}

func checkRunsFolder(cmd *cobra.Command, dir string) error {
	info, err := os.Stat(dir)
	switch {
	case dir == "":
		return badinput.Errorf("the runs folder has an empty name")
	case os.IsNotExist(err):
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s does not exist yet; its runs will show once it does\n", dir)
	case err != nil:
		return badinput.Errorf("%v", err)
	case !info.IsDir() || runs.IsRun(dir):
		return badinput.Position{File: dir}.Errorf("not a folder of runs").
			WithFix("give the folder that holds the run folders")
	}
	return nil
}
