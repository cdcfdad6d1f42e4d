package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/present/catalog"
)

func init() { commands = append(commands, newInitCommand) }

func newInitCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "init [KIND] [NAME...]",
		Short: "Write editable copies of built-in files",
		Long: `Write a copy of each named sequence, station, device or monitor plan, as NAME.yaml.
With no name, write a starter set: a sequence, a station and a device that run together on
the simulator, and templates for a real station and a real device.

JSON Schemas go in the folder schemas, so that an editor can complete and check the files.
Nothing is ever overwritten.`,
		Example: `  vtstation init                    the starter set, in this folder
  vtstation init --out lab          the same, in a new folder
  vtstation init tcr bench-4145a    tcr.yaml and bench-4145a.yaml`,
		ValidArgsFunction: completeBuiltIns(catalog.FileKinds()),
		RunE: func(cmd *cobra.Command, args []string) error {
			copies, schemas, err := chooseCopies(args)
			if err != nil {
				return err
			}
			written, err := catalog.Write(dir, copies, schemas)
			for _, file := range written {
				fmt.Fprintln(cmd.OutOrStdout(), file)
			}
			if err == nil && len(args) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(),
					"\nTo try them, in their folder:\n  vtstation run sequence.yaml --station station.yaml --device device.yaml")
			}
			return err
		},
	}
	cmd.Flags().StringVar(&dir, "out", ".", "write into the folder `DIR`, making it if need be")
	_ = cmd.MarkFlagDirname("out")
	return cmd
}

func chooseCopies(args []string) (copies []catalog.Copy, schemas []catalog.Kind, err error) {
	kinds, names := catalog.Narrow(catalog.FileKinds(), args)
	switch {
	case len(args) == 0:
		copies, err = catalog.Starter()
		return copies, kinds, err
	case len(names) == 0:
		return nil, nil, badinput.Errorf("name the %s to copy", kinds[0].Name).
			WithFix("%s", badinput.Suggest("", kinds[0].Names()))
	}
	copies, err = catalog.Copies(kinds, names)
	for _, c := range copies {
		schemas = append(schemas, c.Kind)
	}
	return copies, schemas, err
}
